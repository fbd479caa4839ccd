// A thenable that is no bare promise must not be subscribed to before its caller does so. The caller
// gets a delegate of it instead, and whoever waits for it rides on the caller's own subscriptions.

import { isThenable } from '../../compat/promises.js';
import { isFunction, type Key, type Members } from '../../base/reflect.js';
import type { CallOp } from '../pipeline/plugin.js';
import { Rules } from '../wrapper/config.js';
import { ProxyWrapper } from '../proxy/proxy-wrapper.js';
import { Slot } from '../target/slot.js';
import { wrapperOf } from '../wrapper/wrapper.js';
import { directGet } from '../wrapper/read.js';
import type { Watcher } from './account.js';

export type Reaction = (outcome: unknown) => unknown;

/** Subscribes to the real thenable. What the reactions give, or throw, goes on to the caller. */
export type Subscribe = (onValue: Reaction, onError: Reaction) => unknown;

export interface Rider {
  /** Who is told of the outcome, if anyone. */
  readonly watcher?: Watcher;
  /** Whether `onThen` subscribes in another context than the caller's, such as a span. */
  readonly changesContext?: boolean;
  /** The caller subscribes. */
  onThen(subscribe: Subscribe): unknown;
  /** The caller uses any other method, which `run` runs. */
  onMethod(op: CallOp, run: (op: CallOp) => unknown): unknown;
}

function call(op: CallOp, next: (op: CallOp) => unknown): unknown {
  const view = wrapperOf(op.self) as View;
  const { key, args } = op;
  if (key === 'then') return view.subscribe(args[0], args[1], (args) => next({ ...op, args }));
  const subscribes = (key === 'catch' || key === 'finally') && isThenable(op.self);
  if (!subscribes) return view.rider.onMethod(op, next);
  // On the real object these would subscribe behind the view's back.
  const settled = op.self.then() as unknown as Members | undefined;
  const derived = isFunction(settled?.[key]) ? settled : Promise.resolve(settled);
  return (derived as Record<typeof key, Reaction>)[key](...(args as [unknown]));
}

const RULES = /* @__PURE__ */ new Rules({ uses: [{ plugin: { call } }] });

class View extends ProxyWrapper {
  readonly rider: Rider;
  /** What the caller reads as `then`, made on the first read. */
  then: unknown;

  constructor(object: object, rider: Rider) {
    super(new Slot(object), RULES);
    this.rider = rider;
    if (this.get === directGet) this.get = getOfView as ProxyWrapper['get'];
  }

  subscribe(resolve: unknown, reject: unknown, then: (args: Reaction[]) => unknown): unknown {
    const pass = this.#callback(resolve);
    const fail = this.#callback(reject);
    return this.rider.onThen((onValue, onError) =>
      then([relay(onValue, pass, fail), relay(onError, pass, fail)]),
    );
  }

  #callback(given: unknown): Reaction | undefined {
    if (!isFunction(given)) return undefined;
    return this.rider.changesContext ? inThisContext(given) : given;
  }
}

/** Binds a callback to the current async context. A promise's reaction does so without `node:async_hooks`. */
function inThisContext(callback: Reaction): Reaction {
  let open!: (outcome: [unknown]) => void;
  const result = new Promise<[unknown]>((resolve) => (open = resolve)).then(([outcome]) =>
    callback(outcome),
  );
  return (outcome) => {
    open([outcome]);
    return result;
  };
}

/** Most views are only awaited, and a whole method wrapper for `then` would be most of their cost. */
function getOfView(this: View, standIn: object, key: Key, receiver: unknown): unknown {
  const object = this.slot.object as PromiseLike<unknown>;
  if (key !== 'then' || !isThenable(object)) return directGet.call(this, standIn, key, receiver);
  return (this.then ??= (resolve: unknown, reject: unknown): unknown =>
    this.subscribe(resolve, reject, (args) => object.then(args[0], args[1])));
}

export function viewOf(object: object, rider: Rider): object {
  return new View(object, rider).self;
}

/** Runs a reaction, and hands how it ended to the caller's callbacks. */
function relay(reaction: Reaction, resolve?: Reaction, reject?: Reaction): Reaction {
  return (outcome) => {
    let result: unknown;
    try {
      result = reaction(outcome);
    } catch (error) {
      if (reject) return reject(error);
      throw error;
    }
    if (result !== outcome && isThenable(result)) return result.then(resolve, reject);
    return resolve ? resolve(result) : result;
  };
}
