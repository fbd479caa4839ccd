// The methods by which emitters add and remove listeners, and the order of their arguments.
//
// For: Node's EventEmitter, EventTarget, eventemitter3, emittery, mitt, socket.io and ws.
// Breaks when: an emitter uses other names, such as `subscribe`. Its listeners are then not moved.

import { isFunction, type Callable, type Key, type Members } from '../../base/reflect.js';

/** Methods that work on the same lists of listeners. Each list is in order of preference. */
export interface MethodGroup {
  readonly adders: readonly string[];
  /** The methods that remove one listener. */
  readonly removers: readonly string[];
  /** The methods that remove all listeners, of one event or of every event. */
  readonly clearers: readonly string[];
  readonly listers: readonly string[];
}

/** The methods whose first argument is an event. The other groups listen to all events. */
export const BY_EVENT: MethodGroup = {
  adders: [
    'on',
    'addListener',
    'once',
    'prependListener',
    'prependOnceListener',
    'addEventListener',
  ],
  removers: ['removeListener', 'off'],
  clearers: ['removeAllListeners', 'clearListeners'],
  listers: ['rawListeners', 'listeners'],
};

const METHOD_GROUPS: readonly MethodGroup[] = [
  BY_EVENT,
  {
    adders: ['onAny', 'prependAny'],
    removers: ['offAny'],
    clearers: [],
    listers: ['listenersAny'],
  },
  {
    adders: ['onAnyOutgoing', 'prependAnyOutgoing'],
    removers: ['offAnyOutgoing'],
    clearers: [],
    listers: ['listenersAnyOutgoing'],
  },
];

export function methodGroupOf(key: Key | undefined): MethodGroup | undefined {
  if (key === 'removeEventListener') return BY_EVENT;
  return METHOD_GROUPS.find(({ adders, removers, clearers }) =>
    [...adders, ...removers, ...clearers].includes(key as string),
  );
}

/** The parsed arguments of a call that adds or removes a listener. */
export interface ListenerCall {
  readonly group: MethodGroup;
  readonly method: string;
  /** For a method that takes no event, such as `onAny`, this is the group. */
  readonly event: unknown;
  readonly listener: unknown;
  /** What follows the listener: a context, or options. */
  readonly rest: readonly unknown[];
}

export function parseListenerCall(
  group: MethodGroup,
  method: string,
  args: readonly unknown[],
): ListenerCall {
  const [event, listener, ...rest] = group === BY_EVENT ? args : [group, ...args];
  if (!isDomStyle(method) || !rest.length) return { group, method, event, listener, rest };
  return { group, method, event, listener, rest: [copyListenerOptions(rest[0]), ...rest.slice(1)] };
}

/** Identifies one list of listeners on an emitter. */
export type EventRef = Pick<ListenerCall, 'group' | 'event'>;

/** The arguments that come before the listener. */
export function eventArgsOf({ group, event }: EventRef): unknown[] {
  return group === BY_EVENT ? [event] : [];
}

export function isDomStyle(method: string): boolean {
  return method === 'addEventListener' || method === 'removeEventListener';
}

export function captures({ method, rest }: ListenerCall): boolean {
  return isDomStyle(method) && !!(rest[0] as EventListenerOptions | undefined)?.capture;
}

/** Copies the options of `addEventListener`, since the caller may change or reuse the object. */
function copyListenerOptions(options: unknown): AddEventListenerOptions {
  if (typeof options !== 'object' || !options) return { capture: !!options };
  const { capture, once, passive, signal } = options as AddEventListenerOptions;
  return {
    ...options,
    capture: !!capture,
    once: !!once,
    ...(passive !== undefined && { passive }),
    ...(signal && { signal }),
  };
}

/** The first of these names that is a method of the object. */
export function findMethod(object: object, names: readonly string[]): string | undefined {
  return names.find((name) => isFunction((object as Members)[name]));
}

export function callEmitter(target: object, method: string, args: readonly unknown[]): unknown {
  return Reflect.apply((target as Members)[method] as Callable, target, args);
}
