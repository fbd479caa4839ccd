import { aggregateError } from '../compat/aggregate-error.js';
import type { Key } from './reflect.js';
import { shared } from './shared.js';

/** Why the library refused. Each code is explained in docs/reference/errors.md. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_VALUE'
  | 'NO_TARGET'
  | 'UNKNOWN_MEMBER'
  | 'KIND_MISMATCH'
  | 'CYCLE'
  | 'REVOKED'
  | 'READONLY'
  | 'NOT_LOCKABLE'
  | 'OUT_OF_ORDER'
  | 'STORE_FAILED'
  | 'TIMED_OUT'
  | 'FACTORY_ONLY'
  | 'NO_MATCH'
  | 'AMBIGUOUS'
  | 'MISSING_MEMBER';

/** One problem that a schema found, in the form of Standard Schema. */
export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface ErrorDetails {
  /** The path of the member concerned, where a plugin refused. */
  readonly path?: string;
  /** What the schema found, for `INVALID_VALUE`. */
  readonly issues?: readonly Issue[];
  /** For `INVALID_VALUE`: what was refused is a call's result, so the call has been made. */
  readonly isResult?: true;
  readonly cause?: unknown;
}

export interface DelegateError extends Error, Omit<ErrorDetails, 'cause'> {
  readonly code: ErrorCode;
}

/**
 * The class of the library's own errors. Its `code` says what went wrong.
 *
 * @example
 * if (error instanceof DelegateError && error.code === 'INVALID_VALUE') reply(400, error.issues);
 */
export const DelegateError: {
  new (code: ErrorCode, message: string, details?: ErrorDetails): DelegateError;
  readonly prototype: DelegateError;
} = shared(
  'DelegateError',
  class DelegateError extends Error {
    declare readonly code: ErrorCode;

    constructor(code: ErrorCode, message: string, details?: ErrorDetails) {
      super(message, details);
      Object.assign(this, { code }, details);
    }

    static {
      // A bundler may rename the class.
      Object.defineProperty(this, 'name', { value: 'DelegateError' });
      this.prototype.name = this.name;
    }
  },
);

/** A value as a message shows it. Text is quoted and escaped, and no code of the user's runs. */
export function quote(value: unknown): string {
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value) return Array.isArray(value) ? 'an array' : 'an object';
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

/** `quote` for a string on a hot path: JSON.stringify is slow to start, and most texts need no escape. */
export function quoteText(text: string): string {
  return /[^ !#-[\]-~]/.test(text) ? JSON.stringify(text) : '"' + text + '"';
}

/** A member's name for a message, or "the delegate" if there is no key. */
export function quoteMember(key: Key | undefined): string {
  return key === undefined || key === '' ? 'the delegate' : quote(key);
}

/** `"a", "b" and "c"` */
export function quoteAll(values: readonly unknown[]): string {
  const quoteText = values.map(quote);
  const last = quoteText.pop() ?? 'none';
  return quoteText.length ? `${quoteText.join(', ')} and ${last}` : last;
}

/** Throws what the user's callbacks threw: one error as it is, several as an AggregateError. */
export function throwAll(errors: readonly unknown[], message: string): void {
  if (errors.length) throw errors.length > 1 ? aggregateError(errors, message) : errors[0];
}
