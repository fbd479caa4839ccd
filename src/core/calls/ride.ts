// A lazy result runs when its caller says so, perhaps many steps later. The caller gets views of it
// and of all that is derived from it, and these tell the call's account.

import { isPlainPromise, isPromise, isThenable } from '../../compat/promises.js';
import { isObject } from '../../base/reflect.js';
import type { CallOp } from '../pipeline/plugin.js';
import { targetsOf } from '../wrapper/binding.js';
import type { Account, Watcher } from './account.js';
import { holdTargets } from './end.js';
import { isOngoing } from './ongoing.js';
import { findParts, type Assembler } from './parts.js';
import { taps } from './stand-in.js';
import { viewOf, type Reaction, type Rider, type Subscribe } from './view.js';

/** Gives the view of a lazy result that the caller must get in its place. */
export function ride(account: Account, result: object): object {
  const rider = new Ride(account, result);
  account.awaitRun(rider);
  return rider.viewOf(result);
}

/** What the views of one lazy result share. They and their subscriptions hold it, and nothing else does. */
class Ride implements Rider {
  readonly #account: Account;
  readonly #result: object;

  constructor(account: Account, result: object) {
    this.#account = account;
    this.#result = result;
  }

  get watcher(): Watcher {
    return this.#account.watcher;
  }

  get changesContext(): boolean {
    return this.#account.record?.within !== undefined;
  }

  viewOf(result: object): object {
    // A call that was deferred may turn out to run with nobody waiting for it.
    taps.get(targetsOf(result)[0]!)?.push((outcome) => {
      const account = this.#account.begin();
      outcome
        .then(
          (value) => account.fulfil(value),
          (error) => account.reject(error),
        )
        .catch(() => {});
    });
    return viewOf(result, this);
  }

  onThen(subscribe: Subscribe): unknown {
    const { record, binding } = this.#account.begin();
    // A query that runs is waited for as a promise is, even if its call has ended before.
    const release = holdTargets(record?.sentTo ?? record?.front ?? binding);
    let isSettled = false;
    const settling =
      (react: Reaction): Reaction =>
      (outcome) => {
        // A thenable that is no promise may call back more than once.
        if (isSettled) this.#account.begin();
        isSettled = true;
        try {
          return react(outcome);
        } finally {
          release?.();
        }
      };
    const onValue = settling((value) => this.#account.fulfil(value, isList(this.#result)));
    const onError = settling((error) => this.#account.reject(error));
    try {
      return this.#late(() => subscribe(onValue, onError));
    } catch (error) {
      return onError(error);
    }
  }

  onMethod(op: CallOp, run: (op: CallOp) => unknown): unknown {
    const account = this.#account;
    findParts(account.watcher, op.args);
    const result = this.#late(() => run(op));
    if (op.key === Symbol.asyncIterator && isObject(result)) return this.#iterate(result, op);
    if (result === op.self || !isObject(result)) return result;
    if (isThenable(result)) {
      // withResponse() and exec() are other ways to wait. Any other thenable is a derived query.
      if (!isPlainPromise(result)) return this.viewOf(result);
      return this.onThen((onValue, onError) => result.then(onValue, onError));
    }
    if (isOngoing(result)) return this.#stream(result);
    return account.watcher.isBuilder?.(result) ? this.viewOf(result) : result;
  }

  #iterate(given: object, op: CallOp): object {
    const iterator = given === op.self ? op.target : given;
    if (Symbol.asyncIterator in iterator) return this.#stream(iterator);
    // An iterator need not be iterable itself, but only an iterable can be watched.
    const iterable = { [Symbol.asyncIterator]: () => iterator };
    this.#stream(iterable);
    return iterable[Symbol.asyncIterator]();
  }

  #stream(stream: object): object {
    (this.watcher as Assembler).onStream?.();
    return this.#account.stream(stream);
  }

  /** Runs what may start the call's work, in the context that the call had. */
  #late<R>(run: () => R): R {
    const within = this.#account.record?.within;
    return within ? within(run) : run();
  }
}

/** An SDK's list can be awaited or iterated. If it is awaited it gives one page, and no more is fetched. */
function isList(thenable: object): boolean {
  return Symbol.asyncIterator in thenable && isPromise(thenable);
}
