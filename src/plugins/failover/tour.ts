import { isPlainPromise, isThenable, promiseLibraryOf } from '../../compat/promises.js';
import { isObject } from '../../base/reflect.js';
import { defer, isOngoing, isProlonged, mayWait, type CallOp, type Run } from '../../contract.js';
import { isMembersFault, isRepeatable, stillLoading, timedOut, Unreachable } from './blame.js';
import type { Absence } from './health.js';
import { isPathMissing, namesFrom, pathMissing, type Next } from './members.js';
import type { Setup } from './setup.js';

/** Where a call begins. */
export interface Start {
  /** The member that it is meant for. */
  readonly home: string;
  /** If that is the active one, the count of selections then. Only such a call may switch. */
  readonly selections?: number | undefined;
  /** Whether the op is on another object, and has to be sent home. */
  readonly isAstray?: boolean | undefined;
  /** A member to try before that one. */
  readonly probe?: Absence | undefined;
  /** Is told if the call's result cannot show whether its member works. */
  readonly onBlind?: (() => void) | undefined;
}

/** One call's way from member to member. */
export class Tour {
  readonly #setup: Setup;
  readonly #op: CallOp;
  readonly #next: Next;
  readonly #start: Start;
  readonly #failed = new Set<string>();
  /** The members in the order in which they follow `home`, once that is needed. */
  #order: string[] | undefined;
  /** The member that is being tried. */
  #name: string;
  /** Whether the caller has had the result as it is, and there is nothing more to learn of it. */
  #isHandedOver = false;
  /** The arguments of the steps of a builder, which the next member would get too. */
  #stepArgs: (() => readonly unknown[]) | undefined;

  constructor(setup: Setup, op: CallOp, next: Next, start: Start) {
    this.#setup = setup;
    this.#op = op;
    this.#next = next;
    this.#start = start;
    this.#name = start.probe?.name ?? start.home;
  }

  /** Tries members until one does not throw, so that a synchronous method stays synchronous. */
  begin(): unknown {
    let result: unknown;
    try {
      const loading = this.#load();
      if (loading && this.#probe && !this.#failed.size) this.#putProbeOff(this.#probe, loading);
      else if (loading) {
        // The load goes on, so that a later call finds the member ready.
        loading.catch(() => {});
        throw stillLoading(this.#op, this.#name);
      }
      result = this.#next(this.#placedOp());
    } catch (error) {
      return this.afterThrow(error);
    }
    if (mayWait(this.#op, result) && isThenable(result)) return this.follow(result);
    if (isProlonged(this.#op)) return this.build(result);
    return this.#handOver(result, isOngoing(result));
  }

  /** Follows a result that is no thenable, if `until` says that it is a builder. */
  build(result: unknown): unknown {
    const given = isObject(result) ? this.follow(result) : result;
    return given === result ? this.#handOver(result, true) : given;
  }

  #handOver(result: unknown, isBlind: boolean): unknown {
    if (isBlind && this.#probe) this.#start.onBlind?.();
    else this.#succeed();
    this.#isHandedOver = true;
    return result;
  }

  afterThrow(error: unknown): unknown {
    this.#moveOn(error);
    return this.begin();
  }

  /** Goes on after a bare promise has rejected. Its caller can do nothing but wait for it. */
  afterRejection(error: unknown): Promise<unknown> {
    this.#moveOn(error);
    return this.#pursue(async (op) => await this.#next(op!));
  }

  /** Takes over an attempt that has been made, and gives what the caller must get. */
  follow(result: object): unknown {
    const made = [result];
    const next: Next = (op) => made.pop() ?? this.#next(op);
    if (isPlainPromise(result) && !promiseLibraryOf(result) && this.#setup.timeout === undefined) {
      return this.#pursue(async (op, onStart) => (onStart!(), await next(op!)), true);
    }
    // A lazy query that has failed everywhere is planned anew when it is awaited again.
    return defer(this.#op, next, (run, _, stepArgs) => {
      const tour = made.length ? this : this.#anew();
      tour.#stepArgs = stepArgs;
      return tour.#pursue(run, tour === this);
    });
  }

  #anew(): Tour {
    const { home } = this.#start;
    return new Tour(this.#setup, this.#op, this.#next, { home, isAstray: true });
  }

  async #pursue(run: Run, isMade = false): Promise<unknown> {
    for (; ; isMade = false) {
      try {
        const value = await this.#attempt(run, isMade);
        if (!this.#isHandedOver) this.#succeed();
        return value;
      } catch (error) {
        this.#moveOn(error);
      }
    }
  }

  /** The timeout starts when the attempt is awaited, since a lazy query does nothing before that. */
  #attempt(run: Run, isMade: boolean): Promise<unknown> {
    const { timeout } = this.#setup;
    const probe = this.#probe;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isOver = false;
    return new Promise((resolve, reject) => {
      const onStart = (): void => {
        if (isOver) return;
        if (probe) probe.isTried = true;
        if (timeout !== undefined)
          timer ??= setTimeout(() => reject(timedOut(this.#op, this.#name, timeout)), timeout);
      };
      const loading = isMade ? undefined : this.#load();
      const op = isMade ? this.#op : this.#placedOp();
      if (!loading) return void run(op, onStart).then(resolve, reject);
      onStart();
      loading
        .then(
          () => isOver || run(op, onStart),
          (error) => Promise.reject(new Unreachable(error)),
        )
        .then(resolve, reject);
    }).finally(() => {
      isOver = true;
      clearTimeout(timer);
      if (probe) probe.isTried = false;
      if (probe && !this.#isHandedOver) probe.since = Date.now();
    });
  }

  get #probe(): Absence | undefined {
    const { probe } = this.#start;
    return probe?.name === this.#name ? probe : undefined;
  }

  /** Whether the op as it came is on the member that is being tried. */
  get #isInPlace(): boolean {
    return !this.#start.isAstray && !this.#probe && !this.#failed.size;
  }

  #placedOp(): CallOp {
    if (this.#isInPlace) return this.#op;
    return { ...this.#op, root: this.#setup.selector.sourceOf(this.#name) };
  }

  #load(): Promise<void> | undefined {
    try {
      return this.#isInPlace ? undefined : this.#setup.selector.load(this.#name);
    } catch (error) {
      throw new Unreachable(error);
    }
  }

  /** Chooses the next member after a failure, or throws what the caller must get. */
  #moveOn(thrown: unknown): void {
    const { selector, onError, aside } = this.#setup;
    const [op, name] = [this.#op, this.#name];
    if (isPathMissing(thrown, op)) thrown = new Unreachable(pathMissing(name, op, thrown));
    const isUnreachable = thrown instanceof Unreachable;
    const error = isUnreachable ? (thrown as Unreachable).cause : thrown;
    if (selector.bondOf(op) === 'bound') throw error;
    if (!isUnreachable && !isMembersFault(this.#setup, op, error)) throw error;

    this.#failed.add(name);
    aside(() => onError?.(error, name));
    const args = [...op.args, ...(this.#stepArgs?.() ?? [])];
    const following = isRepeatable({ ...op, args }) ? this.#following() : undefined;
    if (following === undefined) throw error;
    this.#name = following;
  }

  /** Members may have come and gone since the call began. */
  #following(): string | undefined {
    const { names } = this.#setup.selector;
    this.#order ??= namesFrom(this.#setup.selector, this.#start.home);
    return [...this.#order, ...names].find((one) => !this.#failed.has(one) && names.includes(one));
  }

  /** Selects the member that has answered. Of the calls that failed together, only the first does. */
  #succeed(): void {
    const { selector, health, aside } = this.#setup;
    const name = this.#name;
    if (!this.#isInPlace) selector.release(this.#op);
    if (name === this.#start.home || selector.selections !== this.#start.selections) return;
    if (selector.names.includes(name)) aside(() => health.select(name, this.#failed));
  }

  /** A member that is still loading is tried by the first call after that. This call goes home. */
  #putProbeOff(probe: Absence, loading: Promise<void>): void {
    const { onError, aside } = this.#setup;
    const end = (since: number): unknown => Object.assign(probe, { isTried: false, since });
    probe.isTried = true;
    loading.then(
      () => end(-Infinity),
      (error) => (end(Date.now()), aside(() => onError?.(error, probe.name))),
    );
    this.#name = this.#start.home;
  }
}
