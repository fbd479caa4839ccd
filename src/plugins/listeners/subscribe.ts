import { getOrCreate } from '../../base/bounded.js';
import { isPromise } from '../../compat/promises.js';
import { isFunction, isObject } from '../../base/reflect.js';
import type { CallOp } from '../../contract.js';
import { CountedChannel } from './channels/counted.js';
import { eventsIn } from './channels/index.js';
import { handleLike, isEventPromise, promiseLike, undoOf } from './handle.js';
import { BY_EVENT, type Request } from './request.js';
import type { Roster } from './roster.js';
import { Subscription } from './subscription.js';

/** Runs a call that adds a listener, and gives the caller a result that holds across switches. */
export function subscribe(
  roster: Roster,
  op: CallOp,
  request: Request,
  moves: (event: unknown) => boolean,
  run: (op: CallOp, kept: boolean) => unknown,
): unknown {
  const events = eventsIn(op.target, request.event);
  const kept = events.map((event) => request.family !== BY_EVENT || moves(event));
  if (!kept.includes(true)) return run(op, false);

  const ticket = new Ticket();
  let result: unknown;
  // Each event of a list is added by itself, since each can be removed or left behind by itself.
  for (const [index, event] of events.entries()) {
    const single = event === request.event ? op : { ...op, args: [event, ...op.args.slice(1)] };
    if (kept[index]) {
      const subscription = new Subscription({ ...request, event }, roster);
      result = roster.add(subscription, op.target, () => run(single, true));
      ticket.addMoving(roster, subscription);
      // A promise that cannot be called off is no listener that could be moved.
      if (isPromise(result) && !subscription.undo && !isObject(request.listener))
        subscription.end();
    } else {
      result = run(single, false);
      ticket.addStaying(undoOf(result, request.listener));
    }
    if (isEventPromise(request.method, result)) ticket.settleBy(result);
  }
  return ticket.inPlaceOf(result);
}

/** The caller's hold on the listeners of one call. It refers to no target that they have left. */
class Ticket {
  readonly #undos: (() => unknown)[] = [];
  #outcome: Promise<unknown> | undefined;
  #settle!: [resolve: (value: unknown) => void, reject: (error: unknown) => void];
  #signal: AbortSignal | undefined;

  readonly #undo = (): void => {
    if (this.#signal) onAbort.get(this.#signal)?.delete(this.#undo);
    for (const undo of this.#undos) undo();
  };

  addMoving(roster: Roster, subscription: Subscription): void {
    if (!subscription.undo) return;
    this.#undos.push(() => roster.unsubscribe(subscription));
    subscription.onPromise = (promise) => this.settleBy(promise);
    // emittery's abort is its unsubscribe function, and so also ends a repeat that it ignored.
    if (!subscription.channel || subscription.channel instanceof CountedChannel)
      this.#signal = subscription.signal;
    // A repeat is never moved, and must not hold on to this target.
    if (!subscription.channel) subscription.leave();
  }

  addStaying(undo: (() => unknown) | undefined): void {
    if (undo) this.#undos.push(undo);
  }

  /** The first promise to settle, on whichever target, is the outcome, and calls the others off. */
  settleBy(promise: Promise<unknown>): void {
    this.#outcome ??= new Promise((...settle) => (this.#settle = settle));
    const [onValue, onError] = this.#settle.map((settle) => (outcome: unknown) => {
      settle(outcome);
      this.#undo();
    });
    void promise.then(onValue, onError);
  }

  inPlaceOf(result: unknown): unknown {
    if (!this.#undos.length || !isObject(result)) return result;
    if (this.#outcome) return promiseLike(result, this.#outcome, this.#undo);
    if (this.#signal && isFunction(result)) undosOf(this.#signal).add(this.#undo);
    return handleLike(result, this.#undo);
  }
}

/** A signal gets one listener for all its tickets, since Node warns of more than ten. */
const onAbort = new WeakMap<AbortSignal, Set<() => void>>();

function undosOf(signal: AbortSignal): Set<() => void> {
  return getOrCreate(onAbort, signal, () => {
    const undos = new Set<() => void>();
    signal.addEventListener('abort', () => undos.forEach((undo) => undo()), { once: true });
    return undos;
  });
}
