// What the core notes on an op for itself. The keys are symbols, so that `{ ...op }` carries them
// along and JSON leaves them out.

/** Where the op is: a `Place`. The ops of `intercept` have none. */
export const PLACE: unique symbol = Symbol.for('proxy-delegate.place');

/** What all copies of one call's op share: its `CallRecord`, once somebody has needed one. */
export const RECORD: unique symbol = Symbol.for('proxy-delegate.record');
