import { checkOptions, demand, FUNCTION } from '../core/base/checks.js';
import { isObject } from '../core/base/reflect.js';
import { Slot, type Source } from '../core/target/slot.js';
import { Announcer } from './announcer.js';
import { checkResolved, guarded, KIND, publish, refusePromise, type KindOption } from './source.js';

export interface Lazy<T> extends Source<T> {
  /** Whether the factory has run. */
  readonly loaded: boolean;
  /** Drops the value, so that the next use runs the factory again. */
  reset(): void;
}

/**
 * A source that runs its factory once, at first use. A factory that throws is tried again.
 *
 * @example
 * export const db = delegate(lazy(() => new Database(config.path)));
 */
export function lazy<T>(factory: () => T, options: KindOption = {}): Lazy<T> {
  demand('the factory of lazy()', factory, FUNCTION);
  checkOptions('lazy', options, { kind: KIND });
  const announcer = new Announcer();
  const build = guarded('lazy', () => refusePromise('lazy', factory()));
  let made: { readonly value: T } | undefined;

  const atHand = (): object | undefined => (isObject(made?.value) ? made.value : undefined);

  const slot: Slot = new Slot(undefined, {
    kind: options.kind ?? 'object',
    atHand,
    members: () => [atHand()].filter(isObject),
    follow: (follower) => announcer.subscribe('follower', follower),
    resolve(key) {
      // What a delegate cannot use is not kept, so the next use tries again.
      const value = made ? made.value : build();
      const target = checkResolved(
        slot,
        value,
        key,
        'Return the object from the factory of lazy().',
      );
      slot.point(target);
      keep(value);
      return target;
    },
  });

  function keep(value: T): T {
    if (made) return value;
    made = { value };
    announcer.announce(atHand(), undefined);
    return value;
  }

  return publish(slot, {
    get current(): T {
      return made ? made.value : keep(build());
    },
    get loaded(): boolean {
      return !!made;
    },
    reset(): void {
      const previous = atHand();
      made = undefined;
      slot.point(undefined);
      announcer.announce(undefined, previous);
    },
  });
}
