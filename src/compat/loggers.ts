// Which logger `log({ to })` was given. Loggers agree on no signature, so each is recognised by a member
// that the others lack. A wrapper that hides this member is called as pino is, and so is any other
// logger with `info`. The way out is a function with `formatEntry`, so this list does not grow.

import { isFunction, isObject, type Members } from '../base/reflect.js';

export type LoggerName = 'pino' | 'bunyan' | 'winston' | 'consola' | 'Nest';

/** Returns `undefined` for a value that is no logger. */
export function loggerNameOf(value: unknown): LoggerName | undefined {
  if (!isObject(value)) return undefined;
  const has = (method: string): boolean => isFunction((value as Members)[method]);
  if (!has('info')) return ['log', 'warn', 'error'].every(has) ? 'Nest' : undefined;
  if (has('withTag')) return 'consola';
  if ('transports' in value && has('log')) return 'winston';
  return has('addSerializers') ? 'bunyan' : 'pino';
}

/**
 * Whether pino would drop a record of this level. A logger without `isLevelEnabled` gets every record.
 * So does winston, whose formats see a record before its level is checked.
 */
export function isLevelOff(pino: object, level: 'info' | 'error'): boolean {
  const { isLevelEnabled } = pino as Members;
  return isFunction(isLevelEnabled) && isLevelEnabled.call(pino, level) === false;
}
