// How to find out which listeners an emitter holds.
//
// For: Node's EventEmitter, eventemitter3, socket.io and mitt, which list them; emittery and Node's
// MessagePort, which count them.
// Breaks when: a method of these names has another meaning. An emitter that has none of them is
// treated like an EventTarget, which reports nothing.

import { isFunction, isObject, type Members } from '../../base/reflect.js';
import { isAsync } from '../promises.js';
import { isMap } from '../realms.js';
import { BY_EVENT, callEmitter, eventArgsOf, type EventRef } from './methods.js';

/** A function that returns the current listeners of an event, if the emitter can list them. */
export function listerOf(target: object, ref: EventRef): (() => readonly unknown[]) | undefined {
  const method = findSyncMethod(target, ref.group.listers);
  // mitt has no such method, but keeps its listeners in the public Map `all`.
  const all = (): unknown => (target as Members).all;
  if (!method && !(ref.group === BY_EVENT && isMap(all()))) return undefined;
  const read = (): unknown =>
    (method
      ? callEmitter(target, method, eventArgsOf(ref))
      : (all() as Map<unknown, unknown>).get(ref.event)) ?? [];
  const sample = read();
  if (!isObject(sample) || !(Symbol.iterator in sample)) return undefined;
  return () => [...(read() as Iterable<unknown>)];
}

/** A function that returns the number of listeners of an event, if the emitter can count them. */
export function counterOf(target: object, ref: EventRef): (() => number) | undefined {
  const count = (): number => callEmitter(target, 'listenerCount', eventArgsOf(ref)) as number;
  return findSyncMethod(target, ['listenerCount']) && typeof count() === 'number'
    ? count
    : undefined;
}

/** For emittery an array is several events. For an emitter that lists its listeners, it is one name. */
export function eventsIn(target: object, event: unknown): readonly unknown[] {
  return Array.isArray(event) && !findSyncMethod(target, BY_EVENT.listers) ? event : [event];
}

/**
 * The listeners that an item of an emitter's list may represent: itself, or a function that it wraps.
 * A `once` wrapper keeps that in a property, such as `listener` in Node and `fn` in socket.io.
 */
export function listenersBehind(stored: unknown): unknown[] {
  return isFunction(stored) ? [stored, ...Object.values({ ...stored })] : [stored];
}

function findSyncMethod(target: object, names: readonly string[]): string | undefined {
  return names.find((name) => {
    const method = (target as Members)[name];
    return isFunction(method) && !isAsync(method);
  });
}
