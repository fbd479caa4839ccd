import { compose, delegate, swappable } from 'proxy-delegate';
import { readonly, requireOrder, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Account, expectRefusal, tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  it('validate with keep checks a value, and passes the original on', () => {
    const schema = z.object({ id: z.coerce.number() });
    const target = { user: null, echo: (...args) => args[0], count: (...args) => args.length };
    const tables = {
      props: { user: schema },
      args: { echo: [schema], count: [z.string().default('a')] },
      result: { echo: schema },
    };
    const p = wrap(target, { plugins: [validate({ keep: true, ...tables })] });
    const user = { id: '1', extra: true };
    p.user = user;
    expect([target.user === user, p.echo(user) === user, p.count()]).toEqual([true, true, 0]);
    expectRefusal(() => p.echo({ id: 'x' }), 'INVALID_VALUE');
    expectRefusal(() => (p.user = null), 'INVALID_VALUE');
  });

  it('readonly refuses the calls that methods names, as each method would fail', async () => {
    const p = wrap(new Account(1), { plugins: [readonly({ methods: ['deposit', /^lo/] })] });
    expectRefusal(() => p.deposit(1), 'READONLY', /call "deposit"/);
    expectRefusal(() => (p.label = ''), 'READONLY');
    await expect(p.load()).rejects.toMatchObject({ code: 'READONLY', path: 'load' });
    expect(p.plus(1)).toBe(2);
  });

  it('readonly refuses them outside its match too, and nothing else there', () => {
    const p = wrap(new Account(1), { plugins: [readonly({ match: 'label', methods: 'deposit' })] });
    expectRefusal(() => p.deposit(1), 'READONLY');
    expectRefusal(() => (p.label = ''), 'READONLY');
    p.balance = 5;
    expect(p.balance).toBe(5);
  });

  it('requireOrder starts afresh after a switch behind another delegate', () => {
    const make = () => ({ connect() {}, query: () => 'rows' });
    const source = swappable(make());
    const p = wrap(delegate(source), { plugins: [requireOrder({ query: ['connect'] })] });
    p.connect();
    expect(p.query()).toBe('rows');
    source.swap(make());
    expectRefusal(() => p.query(), 'OUT_OF_ORDER');
  });
});

it('readonly refuses a construction that methods names', () => {
  const p = delegate(class {}, { plugins: [readonly({ methods: '' })] });
  expectRefusal(() => new p(), 'READONLY', /construct/);
  expect(new (delegate(Map, { plugins: [readonly()] }))().size).toBe(0);
});

it('requireOrder holds across the parts of a composition', () => {
  const connection = swappable({ connect() {} });
  const both = compose(delegate(connection), { query: () => 'rows' });
  const p = delegate(both, { plugins: [requireOrder({ query: ['connect'] })] });
  expectRefusal(() => p.query(), 'OUT_OF_ORDER');
  p.connect();
  expect(p.query()).toBe('rows');
  connection.swap({ connect() {} });
  expectRefusal(() => p.query(), 'OUT_OF_ORDER');
});

it("requireOrder takes 'db.*' for every member below db, apart from what they all need", () => {
  const db = { open() {}, find: () => 1, save: () => 2 };
  const plugins = [requireOrder({ 'db.*': ['db.open'], close: ['db.*'] })];
  const p = delegate({ db, close: () => 3 }, { deep: true, plugins });
  expectRefusal(() => p.db.find(), 'OUT_OF_ORDER', /"db.open" must/);
  expectRefusal(() => p.close(), 'OUT_OF_ORDER');
  p.db.open();
  expect([p.db.find(), p.db.save(), p.close()]).toEqual([1, 2, 3]);
});

it("validate takes 'limits.*' for every member below limits that has no nearer entry", () => {
  const props = { 'limits.*': z.number(), 'limits.names.*': z.string(), 'limits.on': z.boolean() };
  const p = delegate({ limits: { names: {} } }, { deep: true, plugins: [validate({ props })] });
  p.limits.max = 1;
  p.limits.on = true;
  p.limits.names.first = 'a';
  expectRefusal(() => (p.limits.max = 'a'), 'INVALID_VALUE');
  expectRefusal(() => (p.limits.names.first = 1), 'INVALID_VALUE');
});

it('the new options are checked', () => {
  for (const make of [
    () => validate({ keep: 1 }),
    () => validate({ wait: 'yes' }),
    () => readonly({ methods: 1 }),
  ])
    expectRefusal(make, 'INVALID_ARGUMENT');
});

it('the routes that the manual lists do go round a guard, and their ways out close them', () => {
  const make = () =>
    new (class {
      name = 'a';
      limits = { max: 1 };
      arrow = () => (this.name = '');
      clear() {
        this.name = '';
      }
      withOptions() {
        return make();
      }
    })();
  const guarded = (options, more) => {
    const props = { name: z.string().min(1), limits: z.object({ max: z.number() }), ...more };
    return delegate(make(), { ...options, plugins: [validate({ props })] });
  };
  const routes = [
    [(p) => p.clear(), { self: true }],
    [(p) => (p.limits.max = ''), { deep: true }, { 'limits.max': z.number() }],
    [
      (p) => (p.withOptions().name = ''),
      { returns: 'withOptions' },
      { 'withOptions().name': Boolean },
    ],
  ];
  for (const [route, ...wayOut] of routes) {
    expect(() => route(guarded())).not.toThrow();
    expectRefusal(() => route(guarded(...wayOut)), 'INVALID_VALUE');
  }
  const p = guarded({ self: true });
  p.arrow();
  expect([p.name, delete p.name, p.name]).toEqual(['', true, undefined]);
});

it('readonly refuses to grow a shared buffer', () => {
  // A browser has the class only on an isolated page, so its tag stands in for it there.
  const buffer = globalThis.SharedArrayBuffer
    ? new SharedArrayBuffer(1, { maxByteLength: 8 })
    : { [Symbol.toStringTag]: 'SharedArrayBuffer', grow() {} };
  expectRefusal(() => delegate(buffer, { plugins: [readonly()] }).grow(4), 'READONLY');
});
