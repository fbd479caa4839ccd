// What a profile changes for the plugins that report calls: `log`, `timing` and `trace`.

import { callSafely } from '../base/callbacks.js';
import { hasOwnMethod, isFunction } from '../base/reflect.js';
import { isPlainData, search } from '../base/search.js';
import { warnSeldom } from '../base/warn.js';
import {
  isDelegate,
  isProlonged,
  matches,
  type Match,
  type Op,
  type ProfileFacts,
  type Site,
} from '../contract.js';

/** What a profile says about the calls of one member. */
export interface CallFacts {
  /** The call only returns a part of the client, as `db()` does. It is reported only if it throws. */
  readonly isPart?: boolean;
  /** Its arguments are secret. */
  readonly hasSecrets?: boolean;
  /** Returns the error that a result stands for, or `undefined`. It never throws. */
  readonly errorIn?: ((result: unknown) => unknown) | undefined;
}

const warnOfErrorIn = /* @__PURE__ */ warnSeldom();

/** `match` is the plugin's own option. Whoever passes it has chosen the calls, parts included. */
export function callFactsOf(
  site: Site,
  profile: ProfileFacts,
  match: Match | undefined,
): CallFacts {
  const hasSecrets = matches(profile.secrets ?? [], site);
  if (site.kind !== 'call') return { hasSecrets };
  // The thrown error is not quoted, because it may repeat a secret from the result.
  const warn = (): void =>
    warnOfErrorIn(
      new Error(
        `Cannot determine whether a call failed: the profile's errorIn() threw, so the call is reported as a success. Make errorIn() accept every result.`,
      ),
    );
  return {
    hasSecrets,
    isPart: match === undefined && matches(profile.parts ?? [], site),
    errorIn:
      profile.errorIn &&
      ((result) => callSafely(() => profile.errorIn!(result), warn) || undefined),
  };
}

/**
 * Whether the error with which a call ends after its value may repeat a secret that cannot be masked. The
 * steps on a handle, as in `multi().auth(password).exec()`, pass no plugin, so their arguments are unknown.
 */
export function hasSecretSteps(op: Op, { hasSecrets }: CallFacts): boolean {
  return !!hasSecrets && op.kind === 'call' && isProlonged(op) && !isFunction(op.args.at(-1));
}

/** The most values that are searched for a function. Past it, the arguments are taken to hold one. */
const MAX_SEARCHED_FOR_FUNCTION = 10_000;

/**
 * The same for the error that a call has in place of a value. A secret cannot be masked if it was passed to
 * a step of a query, or is held by another query or by a function, as in `transaction((tx) => …)`.
 */
export function hasUnseenSecrets(op: Op, { hasSecrets }: CallFacts, hasSteps: boolean): boolean {
  if (!hasSecrets || op.kind !== 'call') return false;
  const hides = (value: object): boolean =>
    isDelegate(value) || (isPlainData(value) && hasOwnMethod(value));
  return hasSteps || search([op.args], hides, { limit: MAX_SEARCHED_FOR_FUNCTION }) !== 'none';
}

/** Runs a call that only returns a part of the client. `onError` is called if it throws. */
export function runPart<O, R>(op: O, next: (op: O) => R, onError: (error: unknown) => void): R {
  try {
    return next(op);
  } catch (error) {
    onError(error);
    throw error;
  }
}
