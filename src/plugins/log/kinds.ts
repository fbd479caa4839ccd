import { getOrCreate } from '../../base/bounded.js';
import {
  findDescriptor,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  isFunction,
  prototypeChain,
  type Key,
  type Members,
} from '../../base/reflect.js';

/** How the objects of one class are shown. */
export interface Kind {
  readonly form:
    | 'plain'
    | 'instance'
    | 'error'
    | 'Map'
    | 'Set'
    /** Headers, URLSearchParams and FormData. */
    | 'pairs'
    /** A URL, a RegExp or a boxed string. */
    | 'text'
    | 'bytes'
    /** A web stream, a request, a response, a signal or a promise. */
    | 'machine';
  /** How many of the class's methods are those of a client, an emitter or a stream. */
  readonly verbs: number;
  /** The class has a say in how it is printed, so a sink could show more than was searched. */
  readonly printsItself: boolean;
}

const FORMS = new Map<unknown, Kind['form']>([
  ['Map', 'Map'],
  ['Set', 'Set'],
  ['Headers', 'pairs'],
  ['URLSearchParams', 'pairs'],
  ['FormData', 'pairs'],
  ['URL', 'text'],
  ['ArrayBuffer', 'bytes'],
  ['SharedArrayBuffer', 'bytes'],
]);

const MACHINE_METHODS = ['then', 'getReader', 'getWriter', 'addEventListener', 'arrayBuffer'];

/** A record may have one of these, as a ticket has `close`. What has two is taken for machinery. */
const VERBS: ReadonlySet<Key> = new Set(
  `on off emit pipe subscribe connect disconnect close destroy end release send request fetch post
  query select exec execute prepare transaction`.split(/\s+/),
);

const PLAIN: Kind = { form: 'plain', verbs: 0, printsItself: false };
const kinds = new WeakMap<object, Kind>();

/** It goes by what a class has and not by `instanceof`, so it holds for any realm or package. */
export function kindOf(object: object): Kind {
  const prototype = getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === null) return PLAIN;
  return getOrCreate(kinds, prototype, () => ({
    form: formOf(object, prototype),
    verbs: [...VERBS].filter((verb) => hasMethod(prototype, verb)).length,
    printsItself: [INSPECT, Symbol.for('Deno.customInspect')].some((key) => key in prototype),
  }));
}

function formOf(object: object, prototype: object): Kind['form'] {
  if (ArrayBuffer.isView(object)) return 'bytes';
  if (object instanceof String || object instanceof RegExp) return 'text';
  const prototypes = prototypeChain(prototype);
  if (prototypes.some((one) => dataOf(one, 'name') === 'Error')) return 'error';
  for (const one of prototypes) {
    const form = FORMS.get(dataOf(one, Symbol.toStringTag));
    if (form) return form;
  }
  if (MACHINE_METHODS.some((key) => hasMethod(prototype, key))) return 'machine';
  return prototypes.length === 1 && classOf(object) === 'Object' ? 'plain' : 'instance';
}

/** Whether it gives its items over time. A page of an SDK's list does so too, but is data. */
export function isStream(object: object): boolean {
  return Symbol.asyncIterator in object && !Array.isArray(dataOf(object, 'data'));
}

function hasMethod(object: object, key: Key): boolean {
  return isFunction(findDescriptor(object, key)?.value);
}

/** An own property, read without running a getter. */
export function dataOf(object: object, key: PropertyKey): unknown {
  return getOwnPropertyDescriptor(object, key)?.value;
}

/** The entries of a collection. A subclass of Map or Set has no say in them, as it has none in a sink. */
export function entriesOf(object: object, form: Kind['form']): Iterable<[unknown, unknown]> {
  const reader = form === 'Map' ? Map.prototype : form === 'Set' ? Set.prototype : object;
  return (reader as Map<unknown, unknown>).entries.call(object);
}

export function nameOf(fn: object): string {
  const name = dataOf(fn, 'name');
  return typeof name === 'string' ? name : '';
}

export function classOf(object: object): string {
  const Class: unknown = findDescriptor(object, 'constructor')?.value;
  const tag: unknown = findDescriptor(object, Symbol.toStringTag)?.value;
  return (isFunction(Class) && nameOf(Class)) || (typeof tag === 'string' ? tag : 'Object');
}

export function byName(object: object): string {
  const status = classOf(object) === 'Response' ? read(object, 'status') : undefined;
  return typeof status === 'number' ? `[Response ${status}]` : `[${classOf(object)}]`;
}

/** `_events` gives away an emitter that has lost its class, as in what axios's toJSON gives. */
export function isMachinery(object: object, keys: readonly Key[], { verbs }: Kind): boolean {
  for (const key of keys) {
    if (key === '_events') return true;
    if (VERBS.has(key) && isFunction(dataOf(object, key))) verbs++;
  }
  return verbs >= 2;
}

/** A class's helper under a name such as `_types`, as in a result of pg. An `_id` is data. */
export function isInternal(key: Key, value: unknown): value is object {
  if (typeof key !== 'string' || key[0] !== '_' || typeof value !== 'object' || !value)
    return false;
  try {
    return kindOf(value).form === 'instance' && !Array.isArray(value) && !('toJSON' in value);
  } catch {
    return false;
  }
}

/** Runs a getter, since that is how a DOMException gives its message, and some engines a stack. */
export function read(object: unknown, key: Key): unknown {
  try {
    return (object as Members)[key];
  } catch {
    return undefined;
  }
}
