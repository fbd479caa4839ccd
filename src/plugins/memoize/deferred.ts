import { isFunction, type Callable, type Key, type Members } from '../../core/base/reflect.js';

/**
 * Stands for an SDK's promise or a query that has not been asked for yet. A caller who only awaits
 * it gets `cached`. One who touches any other member gets the real thing, and nothing is cached:
 * a filter or a raw response is no part of the key.
 */
export function deferred(
  prototype: object | null,
  run: () => unknown,
  cached: (run: () => unknown) => Promise<unknown>,
): object {
  let real: Members | undefined;
  let promise: Promise<unknown> | undefined;
  let touched = false;
  const start = (): Members => (real ??= run() as Members);
  const touch = (): Members => ((touched = true), start());

  const waiter =
    (key: Key): Callable =>
    (...args) => {
      const owner = touched ? start() : ((promise ??= cached(start)) as unknown as Members);
      return Reflect.apply(owner[key] as Callable, owner, args);
    };

  // The extra link keeps it from passing for a bare promise, which would lose the other members.
  const likeness = Object.create(Object.create(prototype) as object) as Members;
  return new Proxy(likeness, {
    get(_, key) {
      if (key === 'then' || key === 'catch' || key === 'finally') return waiter(key);
      if (key === 'constructor' || key === Symbol.toStringTag) return likeness[key];
      const value = touch()[key];
      return isFunction(value) ? value.bind(real) : value;
    },
    set: (_, key, value) => Reflect.set(touch(), key, value),
  });
}
