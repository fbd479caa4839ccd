import { BOOLEAN, checkOptions, FUNCTION, MATCH } from '../../base/checks.js';
import { quote } from '../../base/errors.js';
import { MAX_DELAY } from '../../base/timeout.js';
import { refuseOrWarn } from '../../base/warn.js';
import { SYNC_FUNCTION } from '../../compat/promises.js';
import {
  DelegateError,
  matches,
  type Match,
  type MatchIn,
  type PluginContext,
  type ProfileFacts,
} from '../../contract.js';

/** A method's parameters are compared loosely, so the user may declare the error as an `Error`. */
interface Callbacks<Name> {
  cooldown(error: unknown, name: Name): number | undefined;
}

export interface FailoverOptions<Name extends string = string, Scope = unknown, M = Match> {
  /** The calls that are safe to run twice. The default is `repeatable` of the delegate's profile. */
  match?: MatchIn<Scope, M> | undefined;
  /**
   * Whether an error is the member's fault. The default is `isOutage` of the profile. With neither,
   * all are, except the caller's own abort and a plugin's refusal of the arguments.
   */
  when?(error: unknown): unknown;
  /** Returns the error that a result stands for, as with `{ data, error }`. A profile may supply it. */
  errorIn?(result: unknown): unknown;
  /**
   * An attempt that returns a stream or a cursor succeeds only at its first item or its end.
   * The default is `false`, or `true` with a profile that has `repeatable`.
   */
  firstOutput?: boolean | undefined;
  /** The ms until a failed member is tried again. The default is the profile's `retryAfter`, or 30,000. */
  cooldown?: number | Callbacks<Name>['cooldown'] | undefined;
  /** How long one member may take, in ms. */
  timeout?: number | undefined;
  /** Adds a signal to a call, so that an attempt that has lost is cancelled. The default is the profile's. */
  withSignal?: ProfileFacts['withSignal'] | undefined;
  /** Is called for each failure of a member. */
  onError?(error: unknown, name: Name): unknown;
}

export const isDuration = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0;

export function checkFailoverOptions(options: FailoverOptions): void {
  checkOptions('failover', options, {
    match: MATCH,
    when: SYNC_FUNCTION,
    errorIn: SYNC_FUNCTION,
    firstOutput: BOOLEAN,
    cooldown: [
      'a number of ms from 0 to Infinity. Or pass a function that returns one and is not async',
      (value) => isDuration(value) || SYNC_FUNCTION[1](value),
    ],
    timeout: [
      `a number of ms from 1 to ${MAX_DELAY}`,
      (value) => isDuration(value) && value > 0 && value <= MAX_DELAY,
    ],
    withSignal: SYNC_FUNCTION,
    onError: FUNCTION,
  });
}

/** Checks `match` against the delegate that the plugin is added to. */
export function checkMatch(match: Match | undefined, { profile, strict }: PluginContext): void {
  if (match === undefined && profile?.repeatable === undefined) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot use failover() without "match", the calls that are safe to run twice. Pass that option, or use a profile that has "repeatable".',
    );
  }
  for (const path of ([match] as unknown[]).flat(Infinity)) {
    if (typeof path !== 'string') continue;
    const call = callsOn(path).find(
      (one) => !matches(profile?.parts ?? [], { path: one, key: undefined }),
    );
    if (call === undefined) continue;
    const message = `Cannot fail over ${quote(path)}: what ${quote(`${call}()`)} returns belongs to one member. List ${quote(call)} in the "parts" of a profile, run the work in pin(p, job, { retry: true })`;
    refuseOrWarn(strict, 'UNKNOWN_MEMBER', message, path);
  }
}

/** The methods whose results a path leads through: `'a().b().c'` has `'a'` and `'a().b'`. */
function callsOn(path: string): string[] {
  return [...path.matchAll(/\(\)/g)].map(({ index }) => path.slice(0, index));
}
