// An argument that holds a child reaches the method as a copy. What the method does to that copy is
// meant for the caller's own object.

import { isPlainPromise } from '../../compat/promises.js';
import { getOwnPropertyDescriptor, isObject, ownKeys, type Key } from '../../base/reflect.js';

export interface Loan {
  readonly original: object;
  readonly copy: object;
  /** What the copy held when it last agreed with the original. */
  agreed: Map<Key, unknown>;
}

export function loanOf(original: object, copy: object): Loan {
  return { original, copy, agreed: valuesOf(copy) };
}

function valuesOf(object: object): Map<Key, unknown> {
  return new Map(ownKeys(object).map((key) => [key, getOwnPropertyDescriptor(object, key)!.value]));
}

/** Runs a call, and carries its changes over when it returns, and again when its promise settles. */
export function onLoan(loans: readonly Loan[], call: () => unknown): unknown {
  // What the method only moves, as by sorting, goes back as the child that it was.
  const given = new Map<unknown, unknown>();
  for (const { original, agreed } of loans) {
    for (const [key, value] of valuesOf(original))
      if (isObject(value)) given.set(agreed.get(key), value);
  }
  const originalOf = (value: unknown): unknown =>
    loans.find(({ copy }) => copy === value)?.original ?? value;
  const carryAll = (): void => loans.forEach((loan) => carryOver(loan, given));
  try {
    const result = call();
    const isPending = isObject(result) && isPlainPromise(result);
    return isPending ? result.finally(carryAll).then(originalOf) : originalOf(result);
  } finally {
    carryAll();
  }
}

function carryOver(loan: Loan, given: ReadonlyMap<unknown, unknown>): void {
  const { original, copy, agreed } = loan;
  const now = (loan.agreed = valuesOf(copy));
  for (const key of agreed.keys()) if (!now.has(key)) Reflect.deleteProperty(original, key);
  for (const [key, value] of now) {
    if (agreed.has(key) && Object.is(agreed.get(key), value)) continue;
    const descriptor = getOwnPropertyDescriptor(copy, key)!;
    if (given.has(value)) descriptor.value = given.get(value);
    Reflect.defineProperty(original, key, descriptor);
  }
}
