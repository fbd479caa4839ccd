import { BOOLEAN, checkOptions, FUNCTION, MATCH, type Check } from '../../base/checks.js';
import { quoteMember } from '../../base/errors.js';
import { isPromise } from '../../compat/promises.js';
import { isFunction } from '../../base/reflect.js';
import {
  matches,
  watch,
  type Match,
  type MatchIn,
  type Plugin,
  type Site,
} from '../../contract.js';
import { warnSeldom } from '../../base/warn.js';
import { entryFor, type LogEntry, type Logged, type Member, type Outcome } from './entry.js';
import { maskText } from './in-text.js';
import { read } from './kinds.js';
import { Masker } from './mask.js';
import { SecretNames } from './names.js';
import { isSecretMember } from './places.js';
import { isLogger, needsJson, sinkFor, type Logger, type MessageLogger } from './sinks.js';

export type { LogEntry, Logger };

export interface LogOptions<Scope = unknown, M = Match, Hide = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** Where entries go. Without it, one short line each goes to the console. */
  to?: ((entry: LogEntry) => unknown) | Logger | MessageLogger | undefined;
  /** Logs reads of properties too. */
  reads?: boolean | undefined;
  /** More keys whose values are masked. */
  redact?: readonly string[] | undefined;
  /** These members are logged with no arguments, value or result. */
  hide?: MatchIn<Scope, Hide> | undefined;
  /** Gets what a sink threw or rejected with. By default the console is warned, seldom. */
  onError?: ((error: unknown) => unknown) | undefined;
}

const OPTIONS: Record<string, Check> = {
  match: MATCH,
  to: [
    "a function, a logger with info(), or Nest's Logger",
    (value) => isFunction(value) || isLogger(value),
  ],
  reads: BOOLEAN,
  redact: [
    'a list of strings',
    (value) => Array.isArray(value) && value.every((key) => typeof key === 'string'),
  ],
  hide: MATCH,
  onError: FUNCTION,
};

/**
 * Logs each call, construction, write and delete. Secrets are masked.
 *
 * @example
 * delegate(client, { plugins: [log({ to: pino(), redact: ['ssn'], hide: 'login' })] });
 */
export function log<
  Scope = unknown,
  const M extends Match = Match,
  const Hide extends Match = Match,
>(options?: LogOptions<Scope, M, Hide>): Plugin<unknown, Scope>;
export function log(options: LogOptions = {}): Plugin {
  checkOptions('log', options, OPTIONS);
  const { to, hide, onError } = options;
  const sink = sinkFor(to);
  const isJsonOnly = needsJson(to);
  const names = new SecretNames(options.redact ?? []);
  const warn = warnSeldom();
  let writing = false;

  /** Runs code of the user's, which must neither change the call nor be logged in its turn. */
  function guarded(work: () => unknown, onFailure: (error: unknown) => void): void {
    const wasWriting = writing;
    writing = true;
    try {
      const done = work();
      if (isPromise(done)) done.catch(onFailure);
    } catch (error) {
      onFailure(error);
    } finally {
      writing = wasWriting;
    }
  }

  function report(path: string, error: unknown): void {
    const tellConsole = (): void =>
      guarded(
        () => warn(lostEntry(path, error, names)),
        () => {},
      );
    if (onError) guarded(() => onError(error), tellConsole);
    else tellConsole();
  }

  function write(op: Logged, member: Member, outcome: Outcome, bigintsAsText = isJsonOnly): void {
    const masker = new Masker(names, bigintsAsText);
    guarded(
      () => sink(entryFor(op, member, outcome, masker)),
      (error) => {
        // JSON.stringify throws on a bigint, and that should not cost the entry.
        const mayBeBigint = masker.hasBigint && /bigint/i.test(messageOf(error));
        if (mayBeBigint && !bigintsAsText) write(op, member, outcome, true);
        else report(op.path, error);
      },
    );
  }

  function record<O extends Logged, R>(op: O, next: (op: O) => R, member: Member): R {
    // A sink that uses the delegate would otherwise log itself without end.
    if (writing) return next(op);
    const start = performance.now();
    const tell = (failed: boolean, value: unknown): void =>
      write(op, member, { failed, value, ms: performance.now() - start });
    let hasValue = false;
    return watch(op, next, {
      onValue(value) {
        hasValue = true;
        // Reading a method is only the first half of a call.
        if (op.kind !== 'get' || !isFunction(value)) tell(false, value);
      },
      onError: (error) => tell(true, error),
      onEnd(end) {
        if (hasValue && end.failed) tell(true, end.error);
      },
    });
  }

  function prepare(site: Site): Member {
    // If the test throws, hiding is the safe side.
    let isHidden = hide !== undefined;
    if (isHidden) {
      guarded(
        () => (isHidden = matches(hide, site)),
        (error) => report(site.path, error),
      );
    }
    return { names, isHidden, isSecret: isSecretMember(site, names) };
  }

  const plugin: Plugin<Member> = {
    name: 'log',
    match: options.match,
    paths: hide,
    prepare,
    ...(options.reads && { get: record }),
    set: record,
    delete: record,
    call: record,
    construct: record,
  };
  return plugin;
}

function messageOf(error: unknown): string {
  const message = read(error, 'message') ?? error;
  return typeof message === 'string' ? message : 'the sink failed';
}

function lostEntry(path: string, error: unknown, names: SecretNames): Error {
  const [member, reason] = [path, messageOf(error)].map((text) => maskText(text, names));
  return new Error(
    `Cannot write the log entry for ${quoteMember(member)}: ${reason}. Mend the sink, or pass "onError" to log() to hear of each lost entry.`,
  );
}
