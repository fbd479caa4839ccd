import { isFunction, type Members } from '../../base/reflect.js';
import { printable } from '../../base/text.js';
import { loggerNameOf } from '../../compat/loggers.js';
import type { LogEntry } from './entry.js';
import { copyError, isErrorObject, standardFieldsOf } from './errors.js';
import { printableStack, withShorterStacks, stackSize } from './stack.js';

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

export type LineSink = (entry: LogEntry, line: string) => unknown;

type LoggerMethods = Record<'info' | 'error' | 'log', (...args: unknown[]) => unknown>;

/** A longer failure is shortened. With the logger's own fields, a record then stays under 2 kB. */
const MAX_FAILURE_LENGTH = 1750;

/** Returns how to write to a logger, or to the console if `to` is none. */
export function lineSinkFor(to: unknown): LineSink {
  const logger = to as LoggerMethods;
  switch (loggerNameOf(to)) {
    case 'pino':
      return toPino(logger, (error) => error);
    case 'bunyan':
      return toPino(logger, errorAsData);
    case 'winston':
      return toWinston(logger);
    case 'consola':
      return toConsola(logger);
    case 'Nest':
      return toNest(logger);
    default:
      return (_, line) => console.log(line);
  }
}

/** pino prints an error's message and stack only if the error is in the field `err`. */
function toPino(logger: LoggerMethods, serialize: (error: unknown) => unknown): LineSink {
  return (entry, line) => {
    if (!('error' in entry)) return logger.info(entry, line);
    // A large error is not written twice.
    const isLarge = excessLengthOf({ ...entry, err: entry.error }, line) > 0;
    const error = isLarge ? errorSummaryOf(entry.error) : entry.error;
    const err = serialize(errorThatFits({ ...entry, outline: error }, line));
    return logger[isFunction(logger.error) ? 'error' : 'info']({ ...entry, error, err }, line);
  };
}

/** Passes one object, because winston drops the fields that follow a message with a `%s` in it. */
function toWinston(logger: LoggerMethods): LineSink {
  return (entry, message) => {
    if (!('error' in entry)) return logger.info({ ...entry, message });
    const error = errorThatFits(entry, message);
    if (!isErrorObject(error)) return logger.error({ ...entry, message });
    const { stack, ...rest } = errorAsData(error) as Members;
    return logger.error({ ...entry, message, error: rest, stack });
  };
}

function toConsola(logger: LoggerMethods): LineSink {
  return (entry, line) => {
    if (!('error' in entry)) return logger.info(line);
    const error = errorThatFits({ error: entry.error }, line);
    if (!isErrorObject(error)) return logger.error(line);
    const { name, message } = error;
    const standard = { name, message: printable(message), stack: printableStack(error) };
    // consola reads the line as a format string when a second argument follows.
    return logger.error(line.replace(/%(?=[sdifjoOc%])/g, '%%'), copyError(error, standard, {}));
  };
}

function toNest(logger: LoggerMethods): LineSink {
  return (entry, line) => {
    if (!('error' in entry)) return logger.log(line);
    const error = errorThatFits({ error: entry.error }, line);
    const stack = isErrorObject(error) && printableStack(error);
    return stack ? logger.error(line, stack) : logger.error(line);
  };
}

/** An error as plain data, for a logger that writes only what is enumerable. */
function errorAsData(error: unknown): unknown {
  if (Array.isArray(error)) return error.map(errorAsData);
  if (!isErrorObject(error)) return error;
  const fields = Object.entries({ ...standardFieldsOf(error), ...error });
  return Object.fromEntries(fields.map(([key, value]) => [key, errorAsData(value)]));
}

function errorSummaryOf(error: unknown): unknown {
  if (!isErrorObject(error)) return error;
  const { name, message, stack } = error;
  const brief = Object.entries(error).filter(
    ([key, value]) => key === 'code' || typeof value === 'number',
  );
  return copyError(error, { name, message, stack }, Object.fromEntries(brief));
}

type FailureFields = { readonly error?: unknown } & object;

function errorThatFits<F extends FailureFields>(fields: F, line: string): unknown {
  const { error } = fields;
  const excess = excessLengthOf(fields, line);
  // Keep all frames if the record would be far too long even without them.
  const helps = excess > 0 && excess < stackSize(error) + MAX_FAILURE_LENGTH;
  return helps && isErrorObject(error) ? withShorterStacks(error, excess) : error;
}

function excessLengthOf<F extends FailureFields>(fields: F, line: string): number {
  const { error } = fields;
  const texts = [fields, line, isErrorObject(error) && error.message];
  const json = JSON.stringify(texts, (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  return json.length + stackSize(error) - MAX_FAILURE_LENGTH;
}
