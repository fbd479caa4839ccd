import { checkOptions, checkArgument, FUNCTION } from '../base/checks.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import { isObject, type Key } from '../base/reflect.js';
import { Slot, type Source } from '../core/target/slot.js';
import { SwitchEmitter } from './switch-emitter.js';
import {
  checkResolved,
  isPromisedTarget,
  refusingReentry,
  KIND,
  loads,
  createSource,
  type KindOption,
} from './source.js';

export interface Lazy<T> extends Source<T> {
  /** Whether the factory has given its value. */
  readonly loaded: boolean;
  /** Runs the factory, unless it has run or is running, and gives its value. */
  load(): Promise<T>;
  /** Drops the value, so that the next use runs the factory again. */
  reset(): void;
}

const HINT = 'Return the object from the factory of lazy().';

/**
 * A source that runs its factory once, at first use. A factory that fails is tried again. An async one
 * is waited for by `load()`, and by a call to a method of the delegate's `shape`.
 *
 * @example
 * export const db = delegate(lazy(() => connect(config.url)), { shape: Database });
 */
export function lazy<T>(factory: () => Promise<T>, options?: KindOption): Lazy<T>;
/**
 * A source that runs its factory once, at first use. A factory that throws is tried again.
 *
 * @example
 * export const db = delegate(lazy(() => new Database(config.path)));
 */
export function lazy<T>(factory: () => T, options?: KindOption): Lazy<T>;
export function lazy(factory: () => unknown, options: KindOption = {}): Lazy<unknown> {
  checkArgument('the factory of lazy()', factory, FUNCTION);
  checkOptions('lazy', options, { kind: KIND });
  const emitter = new SwitchEmitter();
  const build = refusingReentry('lazy', factory);
  let made: { readonly value: unknown } | undefined;
  /** The run of an async factory that is under way. */
  let loading: Promise<unknown> | undefined;
  let resets = 0;
  /** Why the last such run failed. Nobody may have been waiting for it. */
  let failure: { readonly cause: unknown } | undefined;

  const ifLoaded = (): object | undefined => (isObject(made?.value) ? made.value : undefined);

  const slot: Slot = new Slot(undefined, {
    kind: options.kind ?? 'object',
    ifLoaded,
    members: () => [ifLoaded()].filter(isObject),
    follow: (follower) => emitter.subscribe('follower', follower),
    load: (key) => start((value) => keepTarget(value, key)),
    resolve(key) {
      if (made) return keepTarget(made.value, key);
      let target: object | undefined;
      void start((value) => (target = keepTarget(value, key)));
      return target ?? refuseEarly(key);
    },
  });

  /** Runs the factory if it must. An async one gives a promise here, and any other gives `take` its value. */
  function start(take: (value: unknown) => unknown): Promise<unknown> | undefined {
    if (made || loading) return loading;
    const value = build();
    if (!isPromisedTarget(value)) return void take(value);
    loading = finish(value, resets);
    loading.catch((cause: unknown) => (failure = { cause }));
    return loading;
  }

  async function finish(promise: Promise<unknown>, resetsBefore: number): Promise<unknown> {
    let value: unknown;
    try {
      value = await promise;
    } catch (error) {
      if (resets === resetsBefore) throw error;
    } finally {
      loading = undefined;
    }
    // A run that began before a reset has succeeded or failed with settings that may no longer hold.
    if (resets !== resetsBefore) return load();
    failure = undefined;
    return isObject(value) || value == null ? keepTarget(value) : keep(value);
  }

  async function load(): Promise<unknown> {
    return await (start(keep) ?? made?.value);
  }

  /** What a delegate cannot use is not kept, so the next use tries again. */
  function keepTarget(value: unknown, key?: Key): object {
    const target = checkResolved(slot, value, key, HINT);
    if (slot.object !== target) slot.set(target);
    return keep(target);
  }

  function keep<T>(value: T): T {
    if (made) return value;
    made = { value };
    emitter.emit(ifLoaded(), undefined);
    return value;
  }

  function refuseEarly(key?: Key): never {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot use ${quoteMember(key)} yet: the factory of lazy() gave a promise, and a member is read at once. Await the object first, with source.load(), or name its methods in "shape".`,
      failure,
    );
  }

  loads.set(slot, () => loading);
  return createSource(slot, {
    get current(): unknown {
      return start(keep) ? refuseEarly() : made?.value;
    },
    get loaded(): boolean {
      return !!made;
    },
    load,
    reset(): void {
      const previous = ifLoaded();
      made = undefined;
      resets++;
      slot.set(undefined);
      emitter.emit(undefined, previous);
    },
  });
}
