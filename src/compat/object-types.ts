// What `log` takes an object for: data, which it shows, or a client or a handle, which it only names.
// The tests go by members and not by `instanceof`, so they hold for every realm and package.

import {
  dataValue,
  getPrototypeOf,
  INSPECT,
  isFunction,
  ownDataValue,
  prototypeChain,
  tryOr,
  type Key,
  type Members,
} from '../base/reflect.js';
import { streamKindOf } from './streams.js';

/** What all objects with one prototype have in common. */
export interface ClassInfo {
  readonly category:
    | 'plain'
    /** Any class that has no category of its own, arrays included. */
    | 'instance'
    | 'date'
    | 'error'
    | 'Map'
    | 'Set'
    /** Headers, URLSearchParams and FormData. */
    | 'pairs'
    /** A URL, a RegExp or a boxed string. */
    | 'text'
    | 'bytes'
    /** A web stream, a request, a response, a signal or a promise. */
    | 'handle';
  /** How many of `CLIENT_METHODS` the class has. */
  readonly clientMethods: number;
  /** Node, Bun or Deno would print it through a method of its class, which can show private state. */
  readonly hasInspectHook: boolean;
}

const CATEGORY_BY_TAG = new Map<unknown, ClassInfo['category']>([
  ['Map', 'Map'],
  ['Set', 'Set'],
  ['Headers', 'pairs'],
  ['URLSearchParams', 'pairs'],
  ['FormData', 'pairs'],
  ['URL', 'text'],
  ['ArrayBuffer', 'bytes'],
  ['SharedArrayBuffer', 'bytes'],
]);

/** For the web's types and their polyfills. A data class with one of these methods is only named. */
const HANDLE_METHODS = ['then', 'getReader', 'getWriter', 'addEventListener', 'arrayBuffer'];

/** Typical of database and HTTP clients, emitters and sockets. */
const CLIENT_METHODS: ReadonlySet<Key> = new Set(
  `on off emit pipe subscribe connect disconnect close destroy end release send request fetch post
  query select exec execute prepare transaction`.split(/\s+/),
);

const PLAIN_CLASS: ClassInfo = { category: 'plain', clientMethods: 0, hasInspectHook: false };
const classInfos = new WeakMap<object, ClassInfo>();

export function classInfoOf(object: object): ClassInfo {
  const prototype = getPrototypeOf(object);
  if (prototype === Object.prototype || prototype === null) return PLAIN_CLASS;
  return classInfos.get(prototype) ?? inspectClass(object, prototype);
}

function inspectClass(object: object, prototype: object): ClassInfo {
  const info = {
    category: categoryOf(object, prototype),
    clientMethods: [...CLIENT_METHODS].filter((key) => isFunction(dataValue(prototype, key)))
      .length,
    hasInspectHook: INSPECT in prototype || Symbol.for('Deno.customInspect') in prototype,
  };
  classInfos.set(prototype, info);
  return info;
}

function categoryOf(object: object, prototype: object): ClassInfo['category'] {
  if (prototype === Date.prototype) return 'date';
  if (ArrayBuffer.isView(object)) return 'bytes';
  if (object instanceof String || object instanceof RegExp) return 'text';
  const prototypes = prototypeChain(prototype);
  if (prototypes.some((one) => ownDataValue(one, 'name') === 'Error')) return 'error';
  for (const one of prototypes) {
    const category = CATEGORY_BY_TAG.get(ownDataValue(one, Symbol.toStringTag));
    if (category) return category;
  }
  if (HANDLE_METHODS.some((key) => isFunction(dataValue(prototype, key)))) return 'handle';
  return prototypes.length === 1 && classNameOf(object) === 'Object' ? 'plain' : 'instance';
}

/** Whether this is the prototype of the runtime's own RegExp or URL. Some runtimes have no `URL`. */
export function isBuiltInText(prototype: object): boolean {
  return prototype === RegExp.prototype || prototype === globalThis.URL?.prototype;
}

/**
 * Whether an instance is a stream. A page of a list from openai or Anthropic is async iterable too, but
 * holds its items in the array `data`. A page that keeps them under another name counts as a stream.
 */
export function isStreamInstance(object: object): boolean {
  const kind = streamKindOf(object);
  return kind === 'async iterable' ? !Array.isArray(ownDataValue(object, 'data')) : !!kind;
}

/** A stream or socket of Node, or one of its timers, which is recognised by `hasRef`. */
export function isRuntimeHandle(object: object): boolean {
  return streamKindOf(object) === 'node stream' || isFunction(dataValue(object, 'hasRef'));
}

/**
 * Whether an object with these own keys is a client, an emitter or a socket. One typical method is not
 * enough, as a ticket may have `close`. A record with two is misjudged, and so is a client with none.
 * Node's `_events` marks an emitter that has lost its class, as in the result of axios's `toJSON`.
 */
export function isClientLike(object: object, keys: readonly Key[], info: ClassInfo): boolean {
  let methods = info.clientMethods;
  for (const key of keys) {
    if (key === '_events') return true;
    if (CLIENT_METHODS.has(key) && isFunction(ownDataValue(object, key))) methods++;
  }
  return methods >= 2;
}

/**
 * Whether a field holds a helper of its class, as `_types` does in a result of pg. MongoDB's `_id` has
 * a `toJSON`, and so counts as data. An instance without one in such a field is only named.
 */
export function isPrivateHelper(key: Key, value: unknown): value is object {
  if (typeof value !== 'object' || !value || typeof key !== 'string' || key[0] !== '_')
    return false;
  const isInstance = (): boolean =>
    classInfoOf(value).category === 'instance' && !Array.isArray(value) && !('toJSON' in value);
  return tryOr(isInstance, false);
}

/** The entries of a collection. Like Node's `inspect`, it ignores an override in a subclass of Map or Set. */
export function collectionEntries(
  object: object,
  category: ClassInfo['category'],
): Iterable<[unknown, unknown]> {
  const reader = category === 'Map' ? Map.prototype : category === 'Set' ? Set.prototype : object;
  return (reader as Map<unknown, unknown>).entries.call(object);
}

export function functionNameOf(fn: object): string {
  const name = ownDataValue(fn, 'name');
  return typeof name === 'string' ? name : '';
}

export function classNameOf(object: object): string {
  const Class = dataValue(object, 'constructor');
  const tag = dataValue(object, Symbol.toStringTag);
  return (isFunction(Class) && functionNameOf(Class)) || (typeof tag === 'string' ? tag : 'Object');
}

/** `'[Socket]'`, or `'[Response 200]'` for the response of any `fetch` whose class is not minified. */
export function placeholderOf(object: object): string {
  const name = classNameOf(object);
  const status = name === 'Response' ? tryGet(object, 'status') : undefined;
  return typeof status === 'number' ? `[Response ${status}]` : `[${name}]`;
}

/**
 * Reads a property, or returns `undefined` if the read throws. It runs a getter, because the message
 * of a DOMException is one, and so is `stack` in some engines.
 */
export function tryGet(object: unknown, key: PropertyKey): unknown {
  return tryOr(() => (object as Members)[key as Key], undefined);
}
