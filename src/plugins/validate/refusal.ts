import { DelegateError, quoteMember, type Issue } from '../../base/errors.js';
import type { Op } from '../../contract.js';
import { KnownSecrets } from '../log/known-secrets.js';
import { MASK, SecretNames } from '../log/names.js';
import { isSecretMember } from '../log/named-values.js';
import { printable } from '../../base/text.js';
import type { Validation } from './validator.js';

const MAX_ISSUES = 3;

export const RESULT = 'the result';

/** The error for a value that was refused. `what` names it, as in `argument 1`. */
export function invalidValueError(
  op: Op,
  what: string,
  value: unknown,
  validation: Extract<Validation, { issues: readonly Issue[] }>,
): DelegateError {
  const { issues } = validation;
  const found = describeIssues(op, value, issues);
  return new DelegateError(
    'INVALID_VALUE',
    `Cannot accept ${what} for ${quoteMember(op.path)}: ${found}. Pass a value that its schema allows.`,
    {
      path: op.path,
      issues,
      ...(what === RESULT && { isResult: true }),
      ...('cause' in validation && { cause: validation.cause }),
    },
  );
}

/** The first issues as one line. Schemas like to quote what they refuse, so secrets are taken out. */
function describeIssues(op: Op, value: unknown, issues: readonly Issue[]): string {
  const names = new SecretNames([]);
  const isSecret = isSecretMember(op, names);
  const secrets = new KnownSecrets(names);
  secrets.addFromArguments([value], isSecret);
  return Array.from(issues.slice(0, MAX_ISSUES), ({ path = [], message }) => {
    const keys = Array.from(path, (step) => String(typeof step === 'object' ? step.key : step));
    // A quoted secret may have been trimmed or cut short, and would then not be recognised.
    const text =
      isSecret || keys.some((key) => names.has(key)) ? message.replace(/["`].*/s, MASK) : message;
    return printable([keys.join('.'), secrets.mask(text)].filter(Boolean).join(': '));
  }).join('; ');
}

/** The error for an asynchronous schema on an operation that cannot wait. */
export function asyncSchemaError({ kind, path }: Op): DelegateError {
  const wayOut = kind === 'call' ? ', or pass "wait: true" if the method returns a promise' : '';
  return new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot validate ${quoteMember(path)}: its schema is asynchronous, and only an async method can wait. Use a synchronous schema${wayOut}.`,
    { path },
  );
}
