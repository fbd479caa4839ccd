import { isPromise } from '../../compat/promises.js';
import { isFunction, isObject } from '../../base/reflect.js';
import type { CallOp } from '../../contract.js';
import { CountedChannel } from './channels/counted.js';
import { eventsIn } from '../../compat/emitters/inspect.js';
import { onAbort } from '../../compat/signals.js';
import { handleLike, isEventPromise, promiseLike, undoOf } from '../../compat/emitters/handles.js';
import { BY_EVENT, type ListenerCall } from '../../compat/emitters/methods.js';
import type { ListenerMover } from './mover.js';
import { Subscription } from './subscription.js';

/** Runs a call that adds a listener. If it returns an unsubscribe handle, that works after a switch too. */
export function runSubscribeCall(
  mover: ListenerMover,
  op: CallOp,
  call: ListenerCall,
  moves: (event: unknown) => boolean,
  run: (op: CallOp, kept: boolean) => unknown,
): unknown {
  const events = eventsIn(op.target, call.event);
  const kept = events.map((event) => call.group !== BY_EVENT || moves(event));
  if (!kept.includes(true)) return run(op, false);

  const unsubscriber = new Unsubscriber();
  let result: unknown;
  // Each event of a list is added by itself, since each can be removed or left behind by itself.
  for (const [index, event] of events.entries()) {
    const single = event === call.event ? op : { ...op, args: [event, ...op.args.slice(1)] };
    if (kept[index]) {
      const subscription = new Subscription({ ...call, event }, mover);
      result = mover.add(subscription, op.target, (listener) =>
        run(
          listener === call.listener
            ? single
            : { ...single, args: [event, listener, ...call.rest] },
          true,
        ),
      );
      unsubscriber.addMoving(mover, subscription);
      // A call that takes no listener, and returns a promise that cannot be cancelled, is not moved.
      if (isPromise(result) && !subscription.undo && !isObject(call.listener)) subscription.end();
    } else {
      result = run(single, false);
      unsubscriber.addStaying(undoOf(result, call.listener));
    }
    if (isEventPromise(call.method, result)) unsubscriber.race(result);
  }
  return unsubscriber.handleFor(result);
}

/** Unsubscribes the listeners that one call added. It keeps no replaced target alive. */
class Unsubscriber {
  readonly #undos: (() => unknown)[] = [];
  #outcome: Promise<unknown> | undefined;
  #settle!: [resolve: (value: unknown) => void, reject: (error: unknown) => void];
  #signal: AbortSignal | undefined;
  #stopWatchingSignal: (() => void) | undefined;

  readonly #undo = (): void => {
    this.#stopWatchingSignal?.();
    for (const undo of this.#undos) undo();
  };

  addMoving(mover: ListenerMover, subscription: Subscription): void {
    if (!subscription.undo) return;
    this.#undos.push(() => mover.unsubscribe(subscription));
    subscription.onPromise = (promise) => this.race(promise);
    // An emitter that only counts is assumed to unsubscribe on abort, even for a call that it ignored.
    if (!subscription.channel || subscription.channel instanceof CountedChannel)
      this.#signal = subscription.signal;
    // A repeated call that the emitter ignored is never moved, and must not keep this target alive.
    if (!subscription.channel) subscription.detach();
  }

  addStaying(undo: (() => unknown) | undefined): void {
    if (undo) this.#undos.push(undo);
  }

  /** Adds the promise of one target. The first to settle is the caller's result, and cancels the rest. */
  race(promise: Promise<unknown>): void {
    this.#outcome ??= new Promise((...settle) => (this.#settle = settle));
    const [onValue, onError] = this.#settle.map((settle) => (outcome: unknown) => {
      settle(outcome);
      this.#undo();
    });
    void promise.then(onValue, onError);
  }

  handleFor(result: unknown): unknown {
    if (!this.#undos.length || !isObject(result)) return result;
    if (this.#outcome) return promiseLike(result, this.#outcome, this.#undo);
    if (this.#signal && isFunction(result))
      this.#stopWatchingSignal = onAbort(this.#signal, this.#undo);
    return handleLike(result, this.#undo);
  }
}
