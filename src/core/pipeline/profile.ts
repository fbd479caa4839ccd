import type { Key } from '../../base/reflect.js';
import type { Match } from './match.js';
import type { CallOp } from './plugin.js';

/** `AbortSignal`, in a program whose types declare it. */
type HostSignal = typeof globalThis extends { AbortSignal: { prototype: infer Signal } }
  ? Signal
  : unknown;

/** A method's parameters are compared loosely, so the user may declare the builder's own type. */
interface BuilderCallbacks {
  step(builder: unknown): unknown;
}

/** For a value that reports its own end, as by an event. */
export interface EndSubscriber {
  /** Is called with the call's value. Call `end` when the work is over, with the error if it failed. */
  subscribe(value: object, end: (error?: unknown) => void): unknown;
}

/**
 * How a call ends: at its callback, when its builder has run, or at one of its handle's methods. With
 * `{ await: methods }`, running the builder returns the handle, whose methods may return builders too. With
 * `{ deep: methods }`, the methods of the handle's members return the handle.
 */
export type Until =
  | 'callback'
  | 'await'
  | readonly Key[]
  | { readonly await: readonly Key[] }
  | { readonly deep: readonly Key[] }
  | EndSubscriber;

/** How calls end, for paths that only a pattern can name. The first pair that matches a member counts. */
export type UntilPairs = readonly (readonly [Match, Until])[];

/** The facts about a kind of client that plugins can read. */
export interface ProfileFacts {
  /** Methods that only lead to a part of the client, such as `'db'` and `'db().collection'`. */
  readonly parts?: Match | undefined;
  /** Methods that work by calling the client's other methods. Their inner calls pass the plugins. */
  readonly helpers?: Match | undefined;
  /** Members that only helpers use, such as a tracer. No plugin sees them, and a method runs on the delegate. */
  readonly internals?: Match | undefined;
  /** The table of the plugin `until`. */
  readonly until?: Readonly<Record<Key, Until>> | UntilPairs | undefined;
  /** The names of methods that read a returned cursor to its end, which the cursor does not show. */
  readonly consumers?: readonly Key[] | undefined;
  /** Calls that are safe to run twice. */
  readonly repeatable?: Match | undefined;
  /**
   * The methods of a repeatable call's builder that keep it safe to run twice, by name. After any other,
   * as in `find().deleteMany()`, the call is not repeated. The default is all of them.
   */
  readonly repeatableSteps?: Match | undefined;
  /**
   * The methods that read the SQL of a lazy query, by name. After one of them, the query is not expected to
   * run by itself, so a replaced target waits only briefly for it.
   */
  readonly subquerySteps?: Match | undefined;
  /** Calls that leave state on one connection, which a switch loses. Outside a job, one prints a warning. */
  readonly stateful?: Match | undefined;
  /** Whether an error is the server's fault. */
  isOutage?(error: unknown): unknown;
  /** The ms that the server asks the client to wait, or `undefined` if the error has no such hint. */
  retryAfter?(error: unknown): number | undefined;
  /** Returns the error that a result stands for, or nothing. */
  errorIn?(result: unknown): unknown;
  /**
   * Says how a call takes a signal. It returns a copy of the arguments with the signal in its place, or for
   * a builder the step that adds it, or nothing if the call takes none.
   */
  withSignal?(
    op: CallOp,
    signal: HostSignal,
  ): readonly unknown[] | BuilderCallbacks['step'] | undefined;
  /** Calls whose arguments and results `log` hides. `log` and `trace` mask their errors. */
  readonly secrets?: Match | undefined;
}
