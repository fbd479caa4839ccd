import { isFunction, isObject, type Members } from '../../base/reflect.js';
import { printable } from '../../base/text.js';
import type { LogEntry } from './entry.js';
import { errorLike, isError, partsOf } from './errors.js';
import { lineOf } from './line.js';
import { printableStack, shortened, stackSize } from './stack.js';

/** A logger in the style of pino: fields first, then the message. */
export interface Logger {
  info(fields: object, message: string): unknown;
  error?(fields: object, message: string): unknown;
}

/** A logger that takes the message first: winston, consola or Nest's. */
export type MessageLogger = { error(message: string): unknown } & (
  | { info(message: string): unknown; transports: unknown }
  | { info(message: string): unknown; withTag: unknown }
  | { log(message: string): unknown; warn(message: string): unknown }
);

export type Sink = (entry: LogEntry) => unknown;

type Methods = Record<'info' | 'error' | 'log', (...args: unknown[]) => unknown>;

/** What a failure may weigh before it is made shorter. It leaves a logger's own fields room in 2 kB. */
const MAX_FAILURE = 1750;

const has = (logger: object, method: string): boolean => isFunction((logger as Members)[method]);

export function isLogger(value: unknown): boolean {
  if (!isObject(value)) return false;
  return has(value, 'info') || ['log', 'warn', 'error'].every((method) => has(value, method));
}

/** bunyan writes a complaint in place of a record that JSON cannot hold, and throws nothing. */
export function needsJson(to: unknown): boolean {
  return isObject(to) && has(to, 'addSerializers');
}

/** Loggers agree on little, so each is known by a member that the others lack. */
export function sinkFor(to: Sink | Logger | MessageLogger | undefined): Sink {
  if (!to) return (entry) => console.log(lineOf(entry));
  if (!isLogger(to)) return to as Sink;
  const logger = to as unknown as Methods;
  if (!has(to, 'info')) return toNest(logger);
  if (has(to, 'withTag')) return toConsola(logger);
  if ('transports' in to && has(to, 'log')) return toWinston(logger);
  return toPino(logger, needsJson(to) ? recordOf : (error) => error);
}

/** pino gives the message and the stack only of an error that stands under `err`. */
function toPino(logger: Methods, serialize: (error: unknown) => unknown): Sink {
  return (entry) => {
    const line = lineOf(entry);
    if (!('error' in entry)) return logger.info(entry, line);
    // A large error is not written twice.
    const isLarge = excessOf({ ...entry, err: entry.error }, line) > 0;
    const error = isLarge ? outlineOf(entry.error) : entry.error;
    const err = serialize(fitted({ ...entry, outline: error }, line));
    return logger[has(logger, 'error') ? 'error' : 'info']({ ...entry, error, err }, line);
  };
}

/** One object, since winston drops the fields that follow a message with a `%s` in it. */
function toWinston(logger: Methods): Sink {
  return (entry) => {
    const message = lineOf(entry);
    if (!('error' in entry)) return logger.info({ ...entry, message });
    const error = fitted(entry, message);
    if (!isError(error)) return logger.error({ ...entry, message });
    const { stack, ...rest } = recordOf(error) as Members;
    return logger.error({ ...entry, message, error: rest, stack });
  };
}

function toConsola(logger: Methods): Sink {
  return (entry) => {
    const line = lineOf(entry);
    if (!('error' in entry)) return logger.info(line);
    const error = fitted({ error: entry.error }, line);
    if (!isError(error)) return logger.error(line);
    const { name, message } = error;
    const parts = { name, message: printable(message), stack: printableStack(error) };
    // Before a second argument, the line is read as a format.
    return logger.error(line.replace(/%(?=[sdifjoOc%])/g, '%%'), errorLike(error, parts, {}));
  };
}

function toNest(logger: Methods): Sink {
  return (entry) => {
    const line = lineOf(entry);
    if (!('error' in entry)) return logger.log(line);
    const error = fitted({ error: entry.error }, line);
    const stack = isError(error) && printableStack(error);
    return stack ? logger.error(line, stack) : logger.error(line);
  };
}

/** An error as plain data, for a logger that writes only what is enumerable. */
function recordOf(error: unknown): unknown {
  if (Array.isArray(error)) return error.map(recordOf);
  if (!isError(error)) return error;
  const fields = Object.entries({ ...partsOf(error), ...error });
  return Object.fromEntries(fields.map(([key, value]) => [key, recordOf(value)]));
}

function outlineOf(error: unknown): unknown {
  if (!isError(error)) return error;
  const { name, message, stack } = error;
  const brief = Object.entries(error).filter(
    ([key, value]) => key === 'code' || typeof value === 'number',
  );
  return errorLike(error, { name, message, stack }, Object.fromEntries(brief));
}

type Failure = { readonly error?: unknown } & object;

function fitted<F extends Failure>(fields: F, line: string): unknown {
  const { error } = fields;
  const excess = excessOf(fields, line);
  // Where the values alone are too large, there is nothing to gain by losing frames.
  const helps = excess > 0 && excess < stackSize(error) + MAX_FAILURE;
  return helps && isError(error) ? shortened(error, excess) : error;
}

function excessOf<F extends Failure>(fields: F, line: string): number {
  const { error } = fields;
  const texts = [fields, line, isError(error) && error.message];
  const json = JSON.stringify(texts, (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  return json.length + stackSize(error) - MAX_FAILURE;
}
