import { BOOLEAN, checkOptions, type Check, MATCH } from '../../core/base/checks.js';
import { watch, type Match, type Op, type Plugin, type ReshapeOp } from '../../core/contract.js';
import { isFunction, isObject, isPromise } from '../../core/base/reflect.js';
import { lineOf } from './line.js';
import { MASK, mask, secretNames, type IsSecret } from './mask.js';

type Logged = Exclude<Op, ReshapeOp>;

/** One operation that has ended. It has `result` or `error`, never both. */
export interface LogEntry {
  readonly kind: Logged['kind'];
  readonly path: string;
  readonly args?: readonly unknown[];
  /** What was written. */
  readonly value?: unknown;
  readonly result?: unknown;
  readonly error?: unknown;
  readonly ms: number;
}

/** A logger in the style of pino: fields first, then the message. */
export interface Logger {
  info(fields: object, message: string): unknown;
  error?(fields: object, message: string): unknown;
}

export interface LogOptions {
  match?: Match | undefined;
  /** Where entries go. Without it, one short line each goes to the console. */
  to?: ((entry: LogEntry) => unknown) | Logger | undefined;
  /** Logs reads of properties too. */
  reads?: boolean | undefined;
  /** More keys whose values are masked. */
  redact?: readonly string[] | undefined;
}

const isLogger = (value: unknown): value is Logger =>
  isObject(value) && isFunction((value as Partial<Logger>).info);

const OPTIONS: Record<string, Check> = {
  match: MATCH,
  to: ['a function, or a logger with info()', (value) => isFunction(value) || isLogger(value)],
  reads: BOOLEAN,
  redact: [
    'a list of strings',
    (value) => Array.isArray(value) && value.every((key) => typeof key === 'string'),
  ],
};

/**
 * Logs each call, construction, write and delete when it has ended. Secrets are masked.
 *
 * @example
 * delegate(client, { plugins: [log({ to: pino(), redact: ['ssn'] })] });
 */
export function log(options: LogOptions = {}): Plugin {
  checkOptions('log', options, OPTIONS);
  const sink = sinkFor(options.to);
  const isSecret = secretNames(options.redact ?? []);
  let writing = false;

  function write(op: Logged, start: number, outcome: 'result' | 'error', value: unknown): void {
    // Reading a method is only the first half of a call.
    if (op.kind === 'get' && isFunction(value)) return;
    writing = true;
    try {
      const written = sink(entryOf(op, outcome, value, performance.now() - start, isSecret));
      if (isPromise(written)) written.catch(() => {});
    } catch {
      // A broken sink must not change the call, and there is nowhere left to report it.
    } finally {
      writing = false;
    }
  }

  function record<O extends Logged, R>(op: O, next: (op: O) => R): R {
    // A sink that uses the delegate would otherwise log itself without end.
    if (writing) return next(op);
    const start = performance.now();
    return watch(
      op,
      next,
      (result) => write(op, start, 'result', result),
      (error) => write(op, start, 'error', error),
    );
  }

  return {
    name: 'log',
    match: options.match,
    ...(options.reads && { get: record }),
    set: record,
    delete: record,
    call: record,
    construct: record,
  };
}

function entryOf(
  op: Logged,
  outcome: 'result' | 'error',
  ending: unknown,
  ms: number,
  isSecret: IsSecret,
): LogEntry {
  const { kind, path } = op;
  const isProperty = kind === 'get' || kind === 'set';
  const secret = isProperty && path.split('.').some(isSecret);
  const safe = (value: unknown): unknown => (secret ? MASK : mask(value, isSecret));
  const hasResult = kind !== 'set' && kind !== 'delete';
  return {
    kind,
    path,
    ...('args' in op && { args: safe(op.args) as unknown[] }),
    ...(op.kind === 'set' && { value: safe(op.value) }),
    ...(outcome === 'error'
      ? { error: mask(ending, isSecret) }
      : hasResult && { result: safe(ending) }),
    ms,
  };
}

function sinkFor(to: LogOptions['to']): (entry: LogEntry) => unknown {
  if (!to) return (entry) => console.log(lineOf(entry));
  if (!isLogger(to)) return to;
  // pino gives the message and the stack only of an error that stands under `err`.
  return (entry) =>
    'error' in entry
      ? to[to.error ? 'error' : 'info']!({ ...entry, err: entry.error }, lineOf(entry))
      : to.info(entry, lineOf(entry));
}
