import { entryOf } from '../../core/base/bounded.js';
import { checkOptions, MATCH } from '../../core/base/checks.js';
import { follow, type CallOp, type Match, type Plugin } from '../../core/contract.js';
import { throwAll } from '../../core/base/errors.js';
import { EmitterListener } from './emitter.js';
import { TargetListener } from './event-target.js';
import type { Listener } from './listener.js';

export interface KeepListenersOptions {
  match?: Match | undefined;
}

const ADDERS = [
  'on',
  'once',
  'addListener',
  'prependListener',
  'prependOnceListener',
  'addEventListener',
];
const REMOVERS = ['off', 'removeListener', 'removeAllListeners', 'removeEventListener'];

/** The listeners of one delegate, in the order in which they were added. */
class Roster {
  #listeners: Listener[] = [];
  /** Spent listeners are swept out whenever the list has doubled, so it stays bounded. */
  #sweepAt = 8;
  /** It follows the source only while it has listeners, so an idle delegate can be collected. */
  #unfollow: (() => void) | undefined;

  add(op: CallOp, next: (op: CallOp) => unknown): unknown {
    // An EventTarget ignores a listener that it has already.
    if (op.key === 'addEventListener' && this.#removedBy('removeEventListener', op).length)
      return next(op);
    this.#unfollow ??= follow(op.self, (to, from) => this.#move(to, from));
    if (!this.#unfollow) return next(op);
    if (this.#listeners.length >= this.#sweepAt) this.#sweep();

    const listener =
      op.key === 'addEventListener'
        ? new TargetListener(op.args)
        : new EmitterListener(op.key as string, op.args);
    if (listener instanceof TargetListener) listener.aboutToJoin(op.target);
    const result = next(op);
    if (listener instanceof EmitterListener) listener.addedTo(op.target);
    this.#listeners.push(listener);
    return result;
  }

  remove(op: CallOp, next: (op: CallOp) => unknown): unknown {
    const matching = this.#removedBy(op.key as string, op);
    const result = next(op);
    // Node removes one listener at a time, the newest.
    const removed = op.key === 'removeAllListeners' ? matching : matching.slice(-1);
    for (const listener of removed) if (listener instanceof TargetListener) listener.detach();
    this.#keep(this.#listeners.filter((listener) => !removed.includes(listener)));
    return result;
  }

  #removedBy(method: string, { target, args }: CallOp): Listener[] {
    return this.#listeners.filter(
      (listener) =>
        listener.target === target && listener.isRemovedBy(method, args) && listener.isLive(),
    );
  }

  #sweep(): void {
    this.#listeners = this.#listeners.filter((listener) => listener.isLive());
    this.#sweepAt = Math.max(8, this.#listeners.length * 2);
  }

  #keep(listeners: Listener[]): void {
    this.#listeners = listeners;
    if (listeners.length) return;
    this.#unfollow?.();
    this.#unfollow = undefined;
  }

  #move(to: object | undefined, from: object | undefined): void {
    this.#keep(this.#listeners.filter((listener) => listener.isLive()));
    const errors: unknown[] = [];
    for (const listener of [...this.#listeners]) {
      if (listener.target && listener.target !== from) continue;
      try {
        listener.detach();
        if (to) listener.attach(to);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, 'Several listeners could not be moved to the new target.');
  }
}

/**
 * Moves the listeners that were added through the delegate, and no others, to each new target.
 *
 * @example
 * const socket = delegate(source, { plugins: [keepListeners()] });
 * socket.on('message', show);
 * source.swap(reconnect());
 */
export function keepListeners(options: KeepListenersOptions = {}): Plugin {
  checkOptions('keepListeners', options, { match: MATCH });
  const rosters = new WeakMap<object, Roster>();
  const plugin: Plugin<'add' | 'remove'> = {
    name: 'keepListeners',
    match: options.match,
    // A whole path, since a child stays with its object and has nothing to move.
    prepare: ({ path }) => (ADDERS.includes(path) ? 'add' : REMOVERS.includes(path) && 'remove'),
    call(op, next, action) {
      if (op.thisArg !== op.target && op.thisArg !== op.self) return next(op);
      // Under `self`, once() would come back through on(), and count twice.
      return entryOf(rosters, op.self, newRoster)[action]({ ...op, thisArg: op.target }, next);
    },
  };
  return plugin;
}

const newRoster = (): Roster => new Roster();
