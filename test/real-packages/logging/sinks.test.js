import { type } from 'arktype';
import Database from 'better-sqlite3';
import Decimal from 'decimal.js';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { delegate } from 'proxy-delegate';
import { log, validate } from 'proxy-delegate/plugins';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import * as yup from 'yup';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { Account, pause, thrownBy } from '../../support/index.js';
import { everythingIn, loggers } from './loggers.js';

describe.each(Object.entries(loggers))('%s as the sink', (_, make) => {
  async function entriesOf(work) {
    const [entries, lost] = [[], []];
    const plugin = log({ to: make(entries), onError: (error) => lost.push(error) });
    work(delegate(new Account(1), { plugins: [plugin] }));
    await pause();
    expect(lost).toEqual([]);
    return entries;
  }

  it('gets one entry with the line', async () => {
    const entries = await entriesOf((p) => p.plus(1, { password: 'hunter2', id: 5n }, '%s'));
    expect(entries).toEqual([expect.stringContaining('plus(1, {password: [redacted], id: ')]);
    expect(entries[0]).not.toMatch(/hunter2|\[object Object]|Exception/);
  });

  it.each([
    ['an error', () => new RangeError('out of stock')],
    ['a frozen error', () => Object.freeze(new RangeError('out of stock'))],
    ['a DOMException', () => new DOMException('out of stock', 'AbortError')],
    [
      'an error with a name and a secret',
      () => Object.assign(new Error('out of stock'), { name: 'Own', token: 'hunter2' }),
    ],
    ['a cause', () => new Error('out of stock', { cause: new Error('redis://:hunter2@host') })],
  ])('gets the message and the stack of %s', async (_, error) => {
    const entries = await entriesOf((p) => thrownBy(() => p.fail(error(), '%c%c')));
    expect(entries).toEqual([expect.stringMatching(/(error|ERROR|"level":50)/)]);
    expect(entries[0]).toMatch(/threw \w+: out of stock/);
    expect(entries[0]).toMatch(/at .*sinks\.test\.js:\d+/);
    expect(entries[0]).not.toMatch(/hunter2|\[object Object]|INDEX_SIZE_ERR/);
  });

  it('gets what was thrown though it is no error', async () => {
    const entries = await entriesOf((p) => thrownBy(() => p.fail(undefined)));
    expect(entries).toEqual([expect.stringContaining('threw undefined')]);
  });

  it('gets no line that the message of an error has forged', async () => {
    const error = new Error('no\nFORGED \u001b[31m');
    const [entry] = await entriesOf((p) => thrownBy(() => p.fail(error)));
    expect(entry).not.toMatch(/^\s*FORGED/m);
    expect(entry).not.toContain('\u001b[31m');
  });
});

it('winston gets the fields of an entry, and the stack where its formats look', async () => {
  const entries = [];
  const p = delegate(new Account(1), {
    plugins: [log({ to: loggers.winston(entries).child({}) })],
  });
  p.plus(1, '%s');
  const error = thrownBy(() => p.fail(new Error('no')));
  await pause();
  expect(entries.map((text) => JSON.parse(text))).toMatchObject([
    { level: 'info', path: 'plus', args: [1, '%s'], result: 2 },
    { level: 'error', error: { message: 'no' }, stack: expect.stringContaining('Error: no\n') },
  ]);
  expect(error.message).toBe('no');
});

it('a value of a package is shown as its toJSON gives it, and a database by its name', () => {
  const entries = [];
  const p = delegate(new Account(), { plugins: [log({ to: (entry) => entries.push(entry) })] });
  p.plus(1, { price: new Decimal('1.10'), db: drizzle(new Database(':memory:')) });
  expect(entries[0].args[1]).toEqual({ price: '1.1', db: '[BetterSQLite3Database]' });
});

describe.each([
  ['valibot', v.object, v.pipe(v.string(), v.trim(), v.toUpperCase(), v.email())],
  ['zod 4', z.object, z.string().refine(() => false, { error: ({ input }) => `Bad ${input}` })],
  ['zod 3', z3.object, z3.enum(['a'])],
  ['arktype', type, type('"a"')],
  ['yup', yup.object, yup.number()],
])('a password that %s refuses', (_, object, password) => {
  const form = object({ password });

  it.each([
    ['in an argument', { args: { login: [form] } }, (p) => p.login({ password: ' hunter2 ' })],
    ['in a result', { result: { load: form } }, (p) => p.load()],
    ['by position', { args: { setPassword: [password] } }, (p) => p.setPassword(' hunter2 ')],
    ['in a hidden call', { args: { hidden: [password] } }, (p) => p.hidden(' hunter2 ')],
  ])('is nowhere in the log: %s', async (_, rules, call) => {
    const [entries, lines] = [[], []];
    const target = {
      async login() {},
      async setPassword() {},
      async hidden() {},
      load: async () => ({ password: 'hunter2' }),
    };
    const sinks = [(entry) => entries.push(entry), loggers.pino(lines)];
    const plugins = [...sinks.map((to) => log({ to, hide: 'hidden' })), validate(rules)];
    await expect(call(delegate(target, { plugins }))).rejects.toMatchObject({
      code: 'INVALID_VALUE',
    });
    expect(entries).toMatchObject([{ error: { code: 'INVALID_VALUE' } }]);
    expect(lines).toHaveLength(1);
    expect(everythingIn([entries, lines])).not.toMatch(/hunter2/i);
  });
});

it.each([
  ['valibot', (form) => v.parse(v.object({ name: v.number(), password: v.number() }), form)],
  ['yup', (form) => yup.object({ password: yup.number() }).validateSync(form)],
  ['zod 3', (form) => z3.object({ password: z3.enum(['a']) }).parse(form)],
  ['arktype', (form) => type({ password: '"a"' }).assert(form)],
])('a password is nowhere in an error that the method has from %s itself', (_, login) => {
  const entries = [];
  const p = delegate({ login }, { plugins: [log({ to: (entry) => entries.push(entry) })] });
  thrownBy(() => p.login({ name: 'ada', password: 'hunter2' }));
  expect(entries[0].error).toBeInstanceOf(Error);
  expect(everythingIn(entries)).not.toContain('hunter2');
});
