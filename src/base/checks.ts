import { DelegateError, quoteAll, quote } from './errors.js';
import { isFunction, isKey, isObject, kindOf, tagOf, type Members } from './reflect.js';

/** What an argument must be: in words, and as a test. */
export type Check = readonly [expected: string, test: (value: unknown) => boolean];

export const BOOLEAN: Check = ['true or false', (value) => typeof value === 'boolean'];
export const FUNCTION: Check = ['a function', isFunction];
export const OBJECT: Check = ['an object or a function', isObject];
export const RECORD: Check = [
  'an object',
  (value) => isObject(value) && kindOf(value) === 'object',
];
export const KEY: Check = ['a member name', (value) => isKey(value) || typeof value === 'number'];
export const KEYS: Check = [
  'a list of member names',
  (value) => Array.isArray(value) && value.every(KEY[1]),
];
export const POSITIVE: Check = [
  'a finite number above 0',
  (value) => Number.isFinite(value) && (value as number) > 0,
];
export const COUNT: Check = [
  'a whole number above 0',
  (value) => Number.isInteger(value) && (value as number) > 0,
];

export const MATCH: Check = ['a path, a symbol, a RegExp, a function or a list of those', isMatch];

function isMatch(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isMatch);
  return isKey(value) || isFunction(value) || tagOf(value) === 'RegExp';
}

export function checkArgument(what: string, value: unknown, [expected, test]: Check): void {
  if (test(value)) return;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use ${quote(value)} as ${what}. Pass ${expected}.`,
  );
}

/** Refuses an option that is unknown or fails its check. One that is `undefined` is absent. */
export function checkOptions(caller: string, options: object, checks: Record<string, Check>): void {
  // Building an error's text takes longer than making a delegate, so each test comes first.
  if (!RECORD[1](options)) checkArgument(`the options of ${caller}()`, options, RECORD);
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(checks, name)) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        `Cannot use ${quote(name)} as an option of ${caller}(). Choose from ${quoteAll(Object.keys(checks))}.`,
      );
    }
    const value = (options as Members)[name];
    const check = checks[name]!;
    if (value !== undefined && !check[1](value))
      checkArgument(`${quote(name)} of ${caller}()`, value, check);
  }
}
