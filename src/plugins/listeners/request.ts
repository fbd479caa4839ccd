import { isFunction, type Callable, type Key, type Members } from '../../base/reflect.js';

/** Methods that work on the same lists of listeners. Each list is in order of preference. */
export interface Family {
  readonly adders: readonly string[];
  readonly removers: readonly string[];
  readonly listers: readonly string[];
}

/** The methods whose first argument is an event. The other families listen to all events. */
export const BY_EVENT: Family = {
  adders: [
    'on',
    'addListener',
    'once',
    'prependListener',
    'prependOnceListener',
    'addEventListener',
  ],
  removers: [
    'removeListener',
    'off',
    'removeEventListener',
    'removeAllListeners',
    'clearListeners',
  ],
  listers: ['rawListeners', 'listeners'],
};

const FAMILIES: readonly Family[] = [
  BY_EVENT,
  { adders: ['onAny', 'prependAny'], removers: ['offAny'], listers: ['listenersAny'] },
  {
    adders: ['onAnyOutgoing', 'prependAnyOutgoing'],
    removers: ['offAnyOutgoing'],
    listers: ['listenersAnyOutgoing'],
  },
];

export function familyOf(key: Key | undefined): Family | undefined {
  return FAMILIES.find(({ adders, removers }) => [...adders, ...removers].includes(key as string));
}

/** A call that adds or removes a listener, taken apart. */
export interface Request {
  readonly family: Family;
  readonly method: string;
  /** Where the method takes no event, the family stands for it. */
  readonly event: unknown;
  readonly listener: unknown;
  /** What follows the listener: a context, or options. */
  readonly rest: readonly unknown[];
}

export function requestOf(family: Family, method: string, args: readonly unknown[]): Request {
  const [event, listener, ...rest] = family === BY_EVENT ? args : [family, ...args];
  if (!isDomStyle(method) || !rest.length) return { family, method, event, listener, rest };
  return { family, method, event, listener, rest: [optionsOf(rest[0]), ...rest.slice(1)] };
}

/** The arguments that come before the listener. */
export function addressOf({ family, event }: Pick<Request, 'family' | 'event'>): unknown[] {
  return family === BY_EVENT ? [event] : [];
}

export function isDomStyle(method: string): boolean {
  return method === 'addEventListener' || method === 'removeEventListener';
}

export function captures({ method, rest }: Request): boolean {
  return isDomStyle(method) && !!(rest[0] as EventListenerOptions | undefined)?.capture;
}

/** A copy, since the caller may change or reuse the object. */
function optionsOf(given: unknown): AddEventListenerOptions {
  if (typeof given !== 'object' || !given) return { capture: !!given };
  const { capture, once, passive, signal } = given as AddEventListenerOptions;
  return {
    ...given,
    capture: !!capture,
    once: !!once,
    ...(passive !== undefined && { passive }),
    ...(signal && { signal }),
  };
}

/** The first of these names that is a method of the object. */
export function methodAmong(object: object, names: readonly string[]): string | undefined {
  return names.find((name) => isFunction((object as Members)[name]));
}

export function callOn(target: object, method: string, args: readonly unknown[]): unknown {
  return Reflect.apply((target as Members)[method] as Callable, target, args);
}
