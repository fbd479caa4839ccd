import { delegate, DelegateError, facade } from 'proxy-delegate';
import { expect } from 'vitest';

/** The ways to wrap an object, for `describe.each`. They must all behave alike. */
export const tiers = [
  ['delegate', delegate],
  ['facade', facade],
  ['facade on closures', (target, options) => facade(target, { ...options, codegen: false })],
];

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}

export function expectRefusal(action, code, message = /./) {
  const error = thrownBy(action);
  expect(error).toBeInstanceOf(DelegateError);
  expect(error.code).toBe(code);
  expect(error.message).toMatch(message);
  return error;
}

/** A plugin that writes down each operation of these kinds as `'kind path'`. */
export function recorder(...kinds) {
  const seen = [];
  const ops = [];
  const hook = (op, next) => (seen.push(`${op.kind} ${op.path}`.trim()), ops.push(op), next(op));
  const hooks = kinds.length ? kinds : ['set', 'delete', 'call', 'construct'];
  return { seen, ops, ...Object.fromEntries(hooks.map((kind) => [kind, hook])) };
}

export function deferred() {
  const settle = {};
  const promise = new Promise((resolve, reject) => Object.assign(settle, { resolve, reject }));
  return { promise, ...settle };
}

export const pause = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));

export class Account {
  #balance;
  label = 'account';
  constructor(balance = 0) {
    this.#balance = balance;
  }
  get balance() {
    return this.#balance;
  }
  set balance(amount) {
    this.#balance = amount;
  }
  deposit(amount) {
    this.#balance += amount;
    return this;
  }
  plus(amount) {
    return this.#balance + amount;
  }
  async load() {
    return this.#balance;
  }
  fail(error) {
    throw error;
  }
  async reject(error) {
    throw error;
  }
}

/** Starts only when it is awaited, as a query builder does. */
export class Query {
  runs = 0;
  filters = [];
  constructor(error) {
    this.error = error;
  }
  where(filter) {
    this.filters.push(filter);
    return this;
  }
  exec() {
    this.runs++;
    return this.error ? Promise.reject(this.error) : Promise.resolve([...this.filters]);
  }
  then(resolve, reject) {
    return this.exec().then(resolve, reject);
  }
  catch(reject) {
    return this.then(undefined, reject);
  }
  finally(end) {
    return this.exec().finally(end);
  }
}
