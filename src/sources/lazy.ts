import { checkOptions, checkArgument, FUNCTION } from '../base/checks.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import { isObject, type Key } from '../base/reflect.js';
import { canShareInFlight } from '../compat/workers.js';
import { Slot, type Source } from '../core/target/slot.js';
import { SwitchEmitter } from './switch-emitter.js';
import {
  checkResolved,
  isPromisedTarget,
  refusingReentry,
  KIND,
  loadsBySlot,
  createSource,
  type KindOption,
} from './source.js';

export interface Lazy<T> extends Source<T> {
  /** Whether the factory has returned its value. */
  readonly loaded: boolean;
  /** Runs the factory, unless it has run or is running, and resolves to its value. */
  load(): Promise<T>;
  /** Drops the value, so that the next use runs the factory again. */
  reset(): void;
}

const EMPTY_LAZY_HINT = 'Return the object from the factory of lazy().';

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
  /** The latest run of an async factory, while it is in flight. */
  let loading: Promise<unknown> | undefined;
  /** Whether a caller may wait for that run, or must start its own. */
  let isJoinable = false;
  let resets = 0;
  /** The error of the last run, kept as the cause of a refusal in case no caller was waiting for it. */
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

  /** Runs the factory if needed. Returns the run of an async one, and passes the value of any other to `onValue`. */
  function start(onValue: (value: unknown) => unknown): Promise<unknown> | undefined {
    if (made) return undefined;
    if (loading && isJoinable) return loading;
    const value = build();
    if (!isPromisedTarget(value)) return void onValue(value);
    const run: Promise<unknown> = finish(value, () => loading === run && (loading = undefined));
    run.catch((cause: unknown) => (failure = { cause }));
    loading = run;
    isJoinable = true;
    // On Cloudflare Workers a run is cancelled with its request. Only code that runs before the next
    // microtask is sure to belong to the same request.
    if (!canShareInFlight()) void Promise.resolve().then(() => (isJoinable = false));
    return run;
  }

  async function finish(promise: Promise<unknown>, onSettled: () => unknown): Promise<unknown> {
    const resetsBefore = resets;
    // The source that must retire an unused value may swap this one out before the run ends.
    const earlierListeners = emitter.unusedListeners;
    // A run is obsolete after a reset, since its settings may be outdated, or when another run has won.
    const isObsolete = (): boolean => resets !== resetsBefore || !!made;
    let value: unknown;
    try {
      value = await promise;
    } catch (error) {
      if (!isObsolete()) throw error;
    } finally {
      onSettled();
    }
    if (!isObsolete()) {
      failure = undefined;
      return isObject(value) || value == null ? keepTarget(value) : keep(value);
    }
    if (isObject(value) && value !== made?.value) {
      for (const call of new Set([...earlierListeners, ...emitter.unusedListeners])) call(value);
    }
    return load();
  }

  async function load(): Promise<unknown> {
    return await (start(keep) ?? made?.value);
  }

  /** Throws for a value that no delegate can use. That is not kept, so the next use runs the factory again. */
  function keepTarget(value: unknown, key?: Key): object {
    const target = checkResolved(slot, value, key, EMPTY_LAZY_HINT);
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
      `Cannot use ${quoteMember(key)} yet: the factory of lazy() returned a promise, and a member is read at once. Await the object first, with source.load(), or name its methods in "shape".`,
      failure,
    );
  }

  loadsBySlot.set(slot, () => loading);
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
