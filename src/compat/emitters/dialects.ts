// Where emitters differ in adding and removing listeners. Each function says what it is for, and
// breaks on an emitter that has the same sign but other behaviour.

import type { Callable, Members } from '../../base/reflect.js';
import { findMethod, isDomStyle, type ListenerCall } from './methods.js';

/** The method of `target` that removes the one listener that a call added. */
export function removerOf(target: object, { group, method }: ListenerCall): string | undefined {
  return findMethod(target, isDomStyle(method) ? ['removeEventListener'] : group.removers);
}

/** For Bottleneck, and others that have `removeAllListeners` but no way to remove one listener. */
export function removesOnlyAll(target: object, call: ListenerCall): boolean {
  const canInspect = findMethod(target, [...call.group.listers, 'listenerCount']);
  return !removerOf(target, call) && !canInspect && !!findMethod(target, call.group.clearers);
}

/**
 * The arguments of a removal that follow the listener.
 *
 * For eventemitter3, recognised by a remover with four parameters. Without a context it removes the
 * listener for every context, and a listener that was added without one has the emitter as its own.
 */
export function removalOptions(
  target: object,
  remover: string,
  call: ListenerCall,
): readonly unknown[] {
  const takesContext =
    !isDomStyle(call.method) && ((target as Members)[remover] as Callable).length === 4;
  return takesContext ? [call.rest[0] || target, isOnce(call)] : call.rest;
}

export function isOnce({ method, rest }: ListenerCall): boolean {
  return isDomStyle(method)
    ? !!(rest[0] as AddEventListenerOptions | undefined)?.once
    : /once/i.test(method);
}

/** For Node 20, whose EventTarget reads `true` as `{ capture: true }` in adding, but not in removing. */
export function portableRemovalArgs(
  call: ListenerCall,
  args: readonly unknown[],
): readonly unknown[] {
  return isDomStyle(call.method) && args[2] === true
    ? [call.event, call.listener, ...call.rest]
    : args;
}

/**
 * Whether a repeated call is ignored and `signal` is honoured, as the DOM standard says. An emitter
 * with `emit`, such as socket.io's, may have `addEventListener` as a mere alias of `on`.
 */
export function followsDomRules(target: object, { method }: ListenerCall): boolean {
  return isDomStyle(method) && !findMethod(target, ['emit']);
}

/** Some emitters wrap a `once` listener so that `off` cannot find it. An EventTarget never does. */
export function mayWrapOnce(target: object): boolean {
  return !findMethod(target, ['dispatchEvent']);
}

/** For Node's EventEmitter, recognised by `rawListeners`: an 'error' with no listener is thrown. */
export function throwsUnhandledErrors(target: object): boolean {
  return !!findMethod(target, ['rawListeners']);
}

/**
 * The names that an event may consist of. i18next, Backbone and jQuery read `'a b'` as two events,
 * and other emitters as one, so only the emitter itself can apply a removal of `'a'` to it.
 */
export function namesWithin(event: unknown): string[] {
  return typeof event === 'string' ? (event.match(/\S+/g) ?? []) : [];
}

/** For Node and emittery: whether an event reports that a listener was added. */
export function reportsAdditions(event: unknown): boolean {
  return ['newListener', 'listenerAdded'].includes(eventNameOf(event));
}

/** For Node and emittery: whether an event reports that a listener was removed. */
export function reportsRemovals(event: unknown): boolean {
  return ['removeListener', 'listenerRemoved'].includes(eventNameOf(event));
}

function eventNameOf(event: unknown): string {
  return (typeof event === 'symbol' ? event.description : event) as string;
}
