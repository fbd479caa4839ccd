import { callSafely, ignore } from '../../base/callbacks.js';
import { BOOLEAN, checkOptions, FUNCTION, MATCH, type Check } from '../../base/checks.js';
import { quoteMember } from '../../base/errors.js';
import { isFunction } from '../../base/reflect.js';
import { warnSeldom } from '../../base/warn.js';
import { now } from '../../compat/globals.js';
import { isLevelOff, loggerNameOf } from '../../compat/loggers.js';
import { tryGet } from '../../compat/object-types.js';
import {
  matches,
  watch,
  type End,
  type Match,
  type MatchIn,
  type Plugin,
  type Site,
  type Watcher,
} from '../../contract.js';
import {
  callFactsOf,
  hasSecretSteps,
  hasUnseenSecrets,
  runPart,
  type CallFacts,
} from '../profiled-calls.js';
import {
  createLogEntry,
  type LogEntry,
  type LoggedOp,
  type LoggedOutcome,
  type MemberPolicy,
} from './entry.js';
import { entryLine } from './line.js';
import { Masker } from './mask.js';
import { isSecretMember } from './named-values.js';
import { SecretNames } from './names.js';
import { maskText } from './secrets-in-text.js';
import { lineSinkFor, type Logger, type MessageLogger } from './sinks.js';
import { withheldButCode } from './stack.js';

export type { LogEntry, Logger };

export interface LogOptions<Scope = unknown, M = Match, Hide = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** Where entries go. Without it, one short line each goes to the console. */
  to?: ((entry: LogEntry) => unknown) | Logger | MessageLogger | undefined;
  /** Logs reads of properties too. */
  reads?: boolean | undefined;
  /** More keys whose values are masked. */
  redact?: readonly string[] | undefined;
  /** Texts that are masked wherever they occur, such as an API key that the client holds in a closure. */
  redactValues?: readonly string[] | undefined;
  /** These members are logged with no arguments, value or result. */
  hide?: MatchIn<Scope, Hide> | undefined;
  /** Is called with the error of a sink. By default the console is warned, at most once a minute. */
  onError?: ((error: unknown) => unknown) | undefined;
}

const LOG_OPTIONS: Record<string, Check> = {
  match: MATCH,
  to: [
    "a function, a logger with info(), or Nest's Logger",
    (value) => isFunction(value) || !!loggerNameOf(value),
  ],
  reads: BOOLEAN,
  redact: [
    'a list of strings',
    (value) => Array.isArray(value) && value.every((key) => typeof key === 'string'),
  ],
  redactValues: [
    'a list of strings, none of them empty',
    (value) => Array.isArray(value) && value.every((text) => typeof text === 'string' && text),
  ],
  hide: MATCH,
  onError: FUNCTION,
};

type WriteEntry = (op: LoggedOp, member: MemberPolicy, outcome: LoggedOutcome) => void;

/** Writes an entry when an operation has its value or fails, and another if its work fails later. */
class LogWatcher implements Watcher {
  readonly #op: LoggedOp;
  readonly #member: MemberPolicy;
  readonly #write: WriteEntry;
  readonly #start = now();
  #hasSucceeded = false;
  #hasSteps = false;

  constructor(op: LoggedOp, member: MemberPolicy, write: WriteEntry) {
    this.#op = op;
    this.#member = member;
    this.#write = write;
  }

  onValue(value: unknown): void {
    const error = this.#member.errorIn?.(value);
    if (error) return this.onError(error);
    this.#hasSucceeded = true;
    // Reading a method is only the first half of a call.
    if (this.#op.kind !== 'get' || !isFunction(value)) this.#finish(false, value);
  }

  onStep(_: unknown, args: readonly unknown[]): void {
    this.#hasSteps ||= args.length > 0;
  }

  onError(error: unknown): void {
    const isUnsafe = hasUnseenSecrets(this.#op, this.#member, this.#hasSteps);
    this.#finish(true, isUnsafe ? withheldButCode(error) : error);
  }

  onEnd(end: End): void {
    if (!this.#hasSucceeded || !end.failed) return;
    this.#finish(
      true,
      hasSecretSteps(this.#op, this.#member) ? withheldButCode(end.error) : end.error,
    );
  }

  #finish(failed: boolean, value: unknown): void {
    this.#write(this.#op, this.#member, { failed, value, ms: now() - this.#start });
  }
}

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
  checkOptions('log', options, LOG_OPTIONS);
  const { to, match, hide, onError } = options;
  const lineSink = lineSinkFor(to);
  const loggerName = loggerNameOf(to);
  // bunyan replaces a record that holds a bigint by a complaint, and throws nothing.
  const isJsonOnly = loggerName === 'bunyan';
  const names = new SecretNames(options.redact ?? [], options.redactValues);
  const warn = warnSeldom();
  let writing = false;

  /** Runs a user's callback. Its failure does not fail the call, and its use of the delegate is not logged. */
  function runUnlogged(callback: () => unknown, onFailure: (error: unknown) => void): void {
    const wasWriting = writing;
    writing = true;
    callSafely(callback, onFailure);
    writing = wasWriting;
  }

  function report(path: string, error: unknown): void {
    const warnConsole = (): void => runUnlogged(() => warn(lostEntry(path, error, names)), ignore);
    if (onError) runUnlogged(() => onError(error), warnConsole);
    else warnConsole();
  }

  function write(
    op: LoggedOp,
    member: MemberPolicy,
    outcome: LoggedOutcome,
    bigintsAsText = isJsonOnly,
  ): void {
    const masker = new Masker(names, bigintsAsText);
    runUnlogged(
      () => {
        if (loggerName === 'pino' && isLevelOff(to!, outcome.failed ? 'error' : 'info')) return;
        const entry = createLogEntry(op, member, outcome, masker);
        if (isFunction(to) && !loggerName) return to(entry);
        return lineSink(entry, entryLine(entry, masker.hasSymbolKey));
      },
      (error) => {
        // JSON.stringify throws on a bigint, and that should not cost the entry.
        const mayBeBigint = masker.hasBigint && /bigint/i.test(sinkErrorText(error));
        if (mayBeBigint && !bigintsAsText) write(op, member, outcome, true);
        else report(op.path, error);
      },
    );
  }

  function record<O extends LoggedOp, R>(op: O, next: (op: O) => R, member: MemberPolicy): R {
    // A sink that uses the delegate would otherwise log itself without end.
    if (writing) return next(op);
    const watcher = new LogWatcher(op, member, write);
    return member.isPart
      ? runPart(op, next, (error) => watcher.onError(error))
      : watch(op, next, watcher);
  }

  function policyOf(site: Site, facts?: CallFacts): MemberPolicy {
    // If the user's function in `hide` throws, the member stays hidden.
    let isHidden = hide !== undefined;
    if (isHidden) {
      runUnlogged(
        () => (isHidden = matches(hide, site)),
        (error) => report(site.path, error),
      );
    }
    return {
      names,
      harmlessPath: maskText(site.path, names) === site.path ? site.path : undefined,
      isHidden: isHidden || !!facts?.hasSecrets,
      isSecret: isSecretMember(site, names),
      isPart: facts?.isPart,
      hasSecrets: facts?.hasSecrets,
      errorIn: facts?.errorIn,
    };
  }

  const plugin: Plugin<MemberPolicy> = {
    name: 'log',
    match,
    paths: hide,
    prepare: (site) => policyOf(site),
    configure({ profile }) {
      if (!profile) return;
      return { ...this, prepare: (site) => policyOf(site, callFactsOf(site, profile, match)) };
    },
    ...(options.reads && { get: record }),
    set: record,
    delete: record,
    call: record,
    construct: record,
  };
  return plugin;
}

function sinkErrorText(error: unknown): string {
  const message = tryGet(error, 'message') ?? error;
  return typeof message === 'string' ? message : 'the sink failed';
}

function lostEntry(path: string, error: unknown, names: SecretNames): Error {
  const [member, reason] = [path, sinkErrorText(error)].map((text) => maskText(text, names));
  return new Error(
    `Cannot write the log entry for ${quoteMember(member)}: ${reason}. Mend the sink, or pass "onError" to log() to handle each lost entry.`,
  );
}
