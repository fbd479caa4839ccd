// What the caller gets for a result that must not be subscribed to early: an SDK's promise, a lazy query or
// a builder. It stands directly over the result. A further stage makes a new proxy over the same subject,
// so proxies never stack, and whoever holds the earlier one sees no change.

import { ignore } from '../../base/callbacks.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isObject,
  kindOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { allWrappers } from '../../base/registry.js';
import { isPlainPromise, isPromise, isThenable } from '../../compat/promises.js';
import { plainWrapper } from '../proxy/proxy-wrapper.js';
import { Slot } from '../target/slot.js';
import { targetsOf } from '../wrapper/binding.js';
import type { IsBuilder } from '../wrapper/call-state.js';
import type { Wrapped, Wrapper } from '../wrapper/wrapper.js';
import { isOngoing } from './ongoing.js';
import { resultProxyOf } from './real-object.js';
import { runWithin, subscribe, type Stage } from './stages.js';
import { SubjectHandler } from './subject-handler.js';
import { RealResult, type OutcomeListener, type Subject } from './subject.js';

export class ResultProxy extends SubjectHandler implements Wrapped {
  /** The innermost stage comes first. */
  readonly stages: readonly Stage[];
  /** Set where the results of methods are followed though they are no thenables. */
  readonly isBuilder: IsBuilder | undefined;
  readonly path: string = '';
  readonly method: undefined;
  #methods: Map<Key, readonly [real: Callable, wrapped: Callable]> | undefined;
  #then: readonly [real: Callable, wrapped: Callable] | undefined;
  #delegate: Wrapper | undefined;

  constructor(subject: Subject, stages: readonly Stage[], isBuilder?: IsBuilder) {
    super(subject);
    this.stages = stages;
    this.isBuilder = isBuilder;
    allWrappers.set(this.self, this);
  }

  unwrap(): object {
    const { object, isFixed } = this.subject;
    // The value of an attempt is itself a proxy if plugins further in watch it.
    return (!isFixed && resultProxyOf(object)?.unwrap()) || object || this.self;
  }

  /** For `use`, `follow` and `peek`. From then on, methods are called through this delegate. */
  get top(): Wrapper {
    if (this.#delegate) return this.#delegate;
    const { subject } = this;
    const bare = new ResultProxy(subject, []).self;
    const ifLoaded = (): object | undefined => subject.object && bare;
    const slot = new Slot(undefined, { kind: kindOf(bare), resolve: () => bare, ifLoaded });
    return (this.#delegate = plainWrapper(slot));
  }

  get(shell: object, key: Key): unknown {
    const value = this.subject.read(key);
    if (!isObject(value)) return value;
    if (key === 'then' && value === this.#then?.[0]) return this.#then[1];
    const locked = key in shell && getOwnPropertyDescriptor(shell, key);
    if (locked && locked.writable === false && !locked.configurable) return locked.value;
    if (!isFunction(value)) return value === this.subject.object ? this.self : value;
    if (key === 'then') return (this.#then = [value, this.#wrapThen(value)])[1];
    return isGeneric(key, value) ? value : this.#methodFor(key, value);
  }

  apply(_: object, thisArg: unknown, args: unknown[]): unknown {
    return this.#call(undefined, this.subject.object as Callable, args, thisArg);
  }

  construct(_: object, args: unknown[]): object {
    return Reflect.construct(this.subject.object as Callable, args) as object;
  }

  #wrapThen(then: Callable): Callable {
    return (resolve, reject) =>
      subscribe(
        this.stages,
        (onValue, onError) => {
          const result = this.#run('then', then, [onValue, onError]);
          return result === this.subject ? this.self : result;
        },
        resolve,
        reject,
      );
  }

  /** A Proxy of the function keeps its name, its length and its properties. */
  #methodFor(key: Key, fn: Callable): Callable {
    const known = (this.#methods ??= new Map<Key, [Callable, Callable]>()).get(key);
    if (known?.[0] === fn) return known[1];
    const wrapped = new Proxy(fn, {
      apply: (_, thisArg, args: unknown[]) =>
        this.#call(key, fn, args, thisArg === this.self ? undefined : thisArg),
    });
    this.#methods.set(key, [fn, wrapped]);
    return wrapped;
  }

  #run(key: Key | undefined, fn: Callable, args: unknown[], thisArg?: unknown): unknown {
    const delegate = this.#delegate?.self as Record<Key, Callable> | undefined;
    if (!delegate || !this.subject.object || key === undefined || thisArg)
      return this.subject.call(key, fn, args, thisArg);
    const result = delegate[key]!(...args);
    return result === delegate ? this.subject : result;
  }

  #call(key: Key | undefined, fn: Callable, args: unknown[], thisArg: unknown): unknown {
    const { self, stages } = this;
    if ((key === 'catch' || key === 'finally') && stages.length && isThenable(self)) {
      // On the real object, these would subscribe without passing the stages.
      const settled = self.then() as unknown as Members | undefined;
      const promise = isFunction(settled?.[key]) ? settled : Promise.resolve(settled);
      return (promise as Record<typeof key, Callable>)[key](...args);
    }
    for (const stage of stages) stage.onMethod?.(key, args);
    const result = runWithin(stages, () => this.#run(key, fn, args, thisArg));
    const isFluent = result === this.subject;
    if (key === Symbol.asyncIterator && isObject(result) && stages.some((one) => one.onStream))
      return this.#followIterator(isFluent ? this.subject.object! : result);
    if (isFluent) return self;
    if (!isObject(result) || (!stages.length && !this.isBuilder)) return result;
    const followed = this.#follow(key, result);
    // A helper that takes a callback may have handled its own promise, but not the one derived from it.
    const takesCallback = isFunction(args.at(-1)) && isThenable(self);
    if (takesCallback && followed !== result && isPlainPromise(result))
      (followed as Promise<unknown>).catch(ignore);
    return followed;
  }

  /** A method returns a derived query, another way to wait for this one, or data. */
  #follow(key: Key | undefined, result: object): unknown {
    if (!isThenable(result)) {
      if (isOngoing(result)) return this.#followStream(result);
      return this.isBuilder?.(result) ? withStages(result, this.stages, this.isBuilder) : result;
    }
    const stages = this.#stagesFor(key, result);
    if (!isPlainPromise(result)) return withStages(result, stages, this.isBuilder);
    if (!stages.length) return result;
    return subscribe(stages, (onValue, onError) => result.then(onValue, onError));
  }

  /** A builder with no `then` has only its methods to run it, so their promises are no helpers. */
  #stagesFor(key: Key | undefined, thenable: object): readonly Stage[] {
    const step = resultProxyOf(thenable)?.subject;
    const isHelper = (): boolean =>
      isPromise(step?.object ?? thenable) && isThenable(this.subject.object ?? this.self);
    if (step && !step.object)
      return this.stages.map((stage) => stage.forPendingStep?.(key, isHelper) ?? stage);
    return isHelper() ? this.stages.flatMap((stage) => stage.forHelper(key) ?? []) : this.stages;
  }

  #followIterator(iterator: object): object {
    if (Symbol.asyncIterator in iterator) return this.#followStream(iterator);
    // An iterator need not be iterable itself, but only an iterable can be watched.
    const iterable = { [Symbol.asyncIterator]: () => iterator };
    this.#followStream(iterable);
    return iterable[Symbol.asyncIterator]();
  }

  #followStream(stream: object): object {
    return this.stages.reduce((passed, stage) => stage.onStream?.(passed) ?? passed, stream);
  }
}

/** Classes are compared by identity, and what every object or function inherits must run on the proxy. */
function isGeneric(key: Key, fn: Callable): boolean {
  if (key === 'constructor' || fn === (Object.prototype as Members)[key]) return true;
  if (key === 'call' || key === 'apply' || key === 'bind') return fn === Function.prototype[key];
  return getOwnPropertyDescriptor(fn, 'prototype')?.writable === false;
}

/** A proxy of a result, with these stages after any that it has already. */
export function withStages(
  result: object,
  stages: readonly Stage[],
  isBuilder?: IsBuilder,
): object {
  const inner = resultProxyOf(result);
  if (!inner) return new ResultProxy(new RealResult(result), stages, isBuilder).self;
  return new ResultProxy(inner.subject, [...inner.stages, ...stages], isBuilder ?? inner.isBuilder)
    .self;
}

/** Whether a value is a builder that `until` or a watcher has declared, and that is being followed. */
export function isDeclaredBuilder(value: unknown): value is object {
  return !!resultProxyOf(value)?.isBuilder;
}

/** A deferred call may run and settle with nobody subscribed. Returns false if `result` is of no such call. */
export function onUnawaitedOutcome(result: unknown, listener: OutcomeListener): boolean {
  const subject = resultProxyOf(targetsOf(result)[0])?.subject;
  if (!subject) return false;
  if (!subject.onUnawaitedOutcome) return onUnawaitedOutcome(subject.object, listener);
  subject.onUnawaitedOutcome(listener);
  return true;
}
