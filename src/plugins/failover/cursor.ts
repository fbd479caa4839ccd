// An async iterable or a cursor that a method has returned at once, under `firstOutput`. It does nothing
// until it is read, and the caller may first take steps such as `sort()`. So the caller gets a Proxy
// that records the steps. If the first read fails, the call, the steps and that read are made again on
// the next member. After the first read, the Proxy only forwards.

import { ignore } from '../../base/callbacks.js';
import { getOrCreate } from '../../base/bounded.js';
import {
  apply,
  copySignature,
  findDescriptor,
  getPrototypeOf,
  isFunction,
  isObject,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { closeStreams, isClosingMethod, isListenerMethod } from '../../compat/closing.js';
import { isThenable } from '../../compat/promises.js';
import { sourceKindOf } from '../../compat/read-ahead.js';
import { isOngoing, isProlonged, prolong, type CallOp, type End } from '../../contract.js';
import type { MemberAttempt } from './attempt.js';
import type { FailoverCall, Send } from './call.js';
import type { Next } from './members.js';
import { monitorCursor, watchAlone } from './monitor.js';

/** Returns a stream that passes on the items of `first`, or of what `open` returns on another member. */
type Relay = (call: FailoverCall, open: Next, first: object) => object;

/** A call of a method on one of a cursor's objects, or with `isWrite` an assignment. */
interface CursorStep {
  /** 0 is the cursor. Each step that returns another cursor or an iterator adds the next index. */
  readonly index: number;
  readonly key: Key;
  readonly args: unknown[];
  readonly isWrite?: boolean;
  /** The index of the object that it has returned, if that is a new one. */
  readonly returns?: number | undefined;
}

/** The real objects of one attempt. */
class RealCursor {
  readonly objects: object[];
  readonly #attempt: MemberAttempt;
  readonly #onItem: () => void;
  readonly #wrappers = new WeakMap<Callable, Callable>();

  constructor(cursor: object, attempt: MemberAttempt, onItem: () => void) {
    this.objects = [cursor];
    this.#attempt = attempt;
    this.#onItem = onItem;
  }

  take({ index, key, args, isWrite }: CursorStep): unknown {
    const object = this.objects[index] as Members;
    if (isWrite) return (object[key] = args[0]);
    const wrap = (arg: unknown): unknown => (isFunction(arg) ? this.#wrap(arg, key) : arg);
    return apply(object[key] as Callable, object, takesFunctions(key) ? args.map(wrap) : args);
  }

  closeOnLoss(): void {
    this.#attempt.onLoss(() => this.objects.forEach((object) => closeStreams(object)));
  }

  /**
   * The caller's functions get nothing from an attempt that loses. A listener's events wait until that is
   * known. Any other function, such as that of `forEach`, is taken to receive items.
   */
  #wrap(fn: Callable, key: Key): Callable {
    const attempt = this.#attempt;
    const onItem = isListenerMethod(key) ? undefined : this.#onItem;
    function wrapper(this: unknown, ...values: unknown[]): unknown {
      const deliver = (): unknown => apply(fn, this, values);
      if (attempt.status === 'lost') return undefined;
      onItem?.();
      return onItem || !attempt.isStarted ? deliver() : attempt.onKeep(deliver);
    }
    return getOrCreate(this.#wrappers, fn, () => copySignature(wrapper, fn));
  }
}

/** What an iterator's own methods are passed is data, even if it is a function. */
const takesFunctions = (key: Key): boolean => key !== 'next' && !isClosingMethod(key);

export function followCursor(call: FailoverCall, next: Next, first: object, relay: Relay): object {
  const { attempt, policy } = call;
  // A cursor may never be read, so it counts as the probe only from its first read on.
  if (attempt.isProbe) policy.health.stateOf(attempt.member)?.endCooldown();
  return new CursorCall(call, next, first, relay).proxyFor(0);
}

class CursorCall {
  readonly #call: FailoverCall;
  readonly #next: Next;
  readonly #relay: Relay;
  /** Ends the call for `retire` and the other plugins, which cannot see the real cursor. */
  readonly #end: (end: End) => void;
  readonly #steps: CursorStep[] = [];
  readonly #standIns: object[] = [];
  #real: RealCursor;
  /** The first read, while it is under way. */
  #reading: { readonly key: Key; readonly done: Promise<unknown> } | undefined;
  #isRead = false;
  /** Whether the steps are being made again, and whether the latest has called a function of the caller's. */
  #isReplaying = false;
  #hasCalledBack = false;

  constructor(call: FailoverCall, next: Next, first: object, relay: Relay) {
    this.#call = call;
    this.#next = next;
    this.#relay = relay;
    this.#end = endOf(call.op);
    this.#real = this.#adopt(first);
  }

  proxyFor(index: number): object {
    const real = (): Members => this.#real.objects[index] as Members;
    // A plugin that watches the cursor defines methods on it, which must outlast an attempt.
    const defined = new Map<Key, unknown>();
    const read = (key: Key): unknown => {
      if (defined.has(key)) return defined.get(key);
      const value = real()[key];
      if (!isFunction(value) || key === 'constructor') return value;
      return (...args: unknown[]) => this.#use({ index, key, args });
    };
    return (this.#standIns[index] ??= new Proxy(Object.create(getPrototypeOf(real())) as object, {
      get: (_, key) => read(key),
      set: (_, key, value) => (this.#use({ index, key, args: [value], isWrite: true }), true),
      has: (_, key) => defined.has(key) || key in real(),
      ownKeys: () => ownKeys(real()),
      defineProperty: (_, key, { value }) => !!defined.set(key, value),
      deleteProperty: (_, key) => defined.delete(key) || Reflect.deleteProperty(real(), key),
      getOwnPropertyDescriptor(_, key) {
        const found = findDescriptor(real(), key);
        if (!isFunction(found?.value) && !Object.hasOwn(real(), key)) return undefined;
        const enumerable = Object.prototype.propertyIsEnumerable.call(real(), key);
        return { value: read(key), enumerable, writable: true, configurable: true };
      },
    }));
  }

  #use(step: CursorStep): unknown {
    const reading = this.#reading;
    if (reading?.key === step.key) return reading.done.then(() => this.#use(step));
    const isClosing = isClosingMethod(step.key);
    if (isClosing) this.#call.attempt.isCancelled = true;
    this.#hasCalledBack = false;
    const result = this.#real.take(step);
    const known = this.#real.objects.indexOf(result as object);
    const isFirstRead = !this.#isRead && !isClosing;
    if (known < 0 && !step.isWrite && isThenable(result)) {
      if (isFirstRead) return this.#readFirst(step, result);
      // A second way of reading cannot be put in order with the first on another member.
      if (reading) this.#call.keep();
      return result;
    }
    if (this.#isRead && !reading) return known < 0 ? result : this.proxyFor(known);
    const kind =
      known < 0 && !step.isWrite && isObject(result) ? stepResultKind(result, step) : undefined;
    if (kind === 'stream' && isFirstRead) return this.#streamFirst(step, result as object);
    const returns = kind === 'cursor' ? this.#real.objects.push(result as object) - 1 : undefined;
    this.#steps.push({ ...step, returns });
    return known < 0 && returns === undefined ? result : this.proxyFor(returns ?? known);
  }

  #readFirst(step: CursorStep, first: PromiseLike<unknown>): Promise<unknown> {
    const open = this.#startReading(step, first);
    const send: Send = async (op, _, onStart) => (onStart(), await open(op));
    const done = this.#call.retry(send, true).then(
      (value) => ((this.#reading = undefined), value),
      (error: unknown) => {
        this.#reading = undefined;
        if (this.#call.attempt.status === 'lost')
          this.#end({ failed: true, error, dropped: false });
        throw error;
      },
    );
    this.#reading = { key: step.key, done: done.then(ignore, ignore) };
    // The line above handles `done`, so the caller gets a promise that can still be reported as unhandled.
    return done.then();
  }

  /** The caller reads the cursor through a stream that one of its methods has returned. */
  #streamFirst(step: CursorStep, first: object): object {
    const stream = this.#relay(this.#call, this.#startReading(step, first), first);
    return watchAlone(this.#call.op, stream, { onEnd: this.#end });
  }

  /** Returns the function that makes the first read on the member of the current attempt. */
  #startReading(read: CursorStep, first: unknown): Next {
    const call = this.#call;
    const firstAttempt = call.attempt;
    const steps = [...this.#steps, read];
    this.#isRead = true;
    this.#real.closeOnLoss();
    call.stepArgs = () => steps.flatMap(({ args }) => args);
    call.stepKeys = () => steps.flatMap(({ key, isWrite }) => (isWrite ? [] : key));
    if (this.#hasCalledBack) call.keep();
    return (op) => (call.attempt === firstAttempt ? first : this.#rebuild(op).take(read));
  }

  /** Makes the call and the caller's steps on another member. */
  #rebuild(op: CallOp): RealCursor {
    const real = (this.#real = this.#adopt(this.#next(op) as object));
    real.closeOnLoss();
    this.#isReplaying = true;
    try {
      for (const step of this.#steps) {
        const result = real.take(step);
        if (step.returns !== undefined) real.objects[step.returns] = result as object;
      }
    } finally {
      this.#isReplaying = false;
    }
    return real;
  }

  #adopt(cursor: object): RealCursor {
    const { policy, op, attempt } = this.#call;
    return new RealCursor(monitorCursor(policy, op, attempt, cursor, this.#end), attempt, () => {
      this.#hasCalledBack = true;
      if (this.#isRead && !this.#isReplaying) this.#call.succeed();
    });
  }
}

/** Puts the end of a call off, unless `until` has done so, and returns the function that ends it. */
function endOf(op: CallOp): (end: End) => void {
  const end = isProlonged(op) ? undefined : prolong(op, { instead: true });
  // A dropped cursor lets go of `end`, which ends the call as dropped.
  return ({ failed, error, dropped }) => void (dropped || end?.(failed ? error : undefined));
}

function stepResultKind(result: object, { key }: CursorStep): 'cursor' | 'stream' | undefined {
  if (key === Symbol.asyncIterator) return 'cursor';
  const kind = isOngoing(result) ? sourceKindOf(result) : undefined;
  return kind && (kind === 'iterable' ? 'cursor' : 'stream');
}
