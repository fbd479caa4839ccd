import type { Key } from '../../base/reflect.js';
import type { Match } from './match.js';

/** How a call ends: at its callback, when its builder has run, or at one of its handle's methods. */
export type Until = 'callback' | 'await' | readonly Key[];

/** The facts about a kind of client that plugins can read. */
export interface ProfileFacts {
  /** Methods that only lead to a part of the client, such as `'db'` and `'db().collection'`. */
  readonly parts?: Match | undefined;
  /** Methods that work by calling the client's other methods. Their inner calls pass the plugins. */
  readonly helpers?: Match | undefined;
  /** The table of the plugin `until`. */
  readonly until?: Readonly<Record<Key, Until>> | undefined;
  /** Calls that are safe to run twice. */
  readonly repeatable?: Match | undefined;
  /** Whether an error is the server's fault. */
  isOutage?(error: unknown): unknown;
  /** How long the server asks to be left alone, in ms, if the error says so. */
  retryAfter?(error: unknown): number | undefined;
  /** Returns the error that a result stands for, or nothing. */
  errorIn?(result: unknown): unknown;
  /** Calls whose arguments are secret. */
  readonly secrets?: Match | undefined;
}
