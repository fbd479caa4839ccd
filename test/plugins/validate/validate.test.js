import { delegate } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Account, expectRefusal, Query, tiers } from '../../support/index.js';

const positive = (n) => n > 0;
const slow = z.number().refine(async (n) => n > 0);

describe.each(tiers)('validate on a %s', (_, wrap) => {
  const checked = (options, target = new Account(1)) =>
    wrap(target, { plugins: [validate(options)] });

  it.each([
    ['zod', z.number().positive()],
    ['valibot', v.pipe(v.number(), v.minValue(1))],
    ['a predicate', positive],
  ])('refuses a write or an argument that fails %s, and changes nothing', (_, schema) => {
    const p = checked({ props: { balance: schema }, args: { deposit: [schema] } });
    expect(
      expectRefusal(() => (p.balance = -1), 'INVALID_VALUE', /the value for "balance"/).path,
    ).toBe('balance');
    expect(
      expectRefusal(() => p.deposit(-1), 'INVALID_VALUE', /argument 1 for "deposit"/).issues.length,
    ).toBe(1);
    expectRefusal(() => p.deposit(), 'INVALID_VALUE');
    expect(p.deposit(1).balance).toBe(2);
  });

  it("goes on with the schema's output, and leaves an absent argument absent", () => {
    const target = { n: 0, list: (...args) => args };
    const p = checked(
      {
        props: { n: z.coerce.number() },
        args: { list: [undefined, z.string().default('b'), z.string().optional()] },
        result: { list: z.array(z.any()).transform((list) => list.length) },
      },
      target,
    );
    p.n = '5';
    expect([target.n, p.list(1), p.list(1, 'x', 'y', 'more')]).toEqual([5, 2, 4]);
  });

  it('rejects for an async method, and waits for an async schema there', async () => {
    const p = checked({
      args: { load: [slow], reject: [positive], plus: [slow] },
      result: { load: slow },
    });
    await expect(p.reject(-1)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    await expect(p.load(-1)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    expect(await p.load(1)).toBe(1);
    p.balance = -1;
    await expect(p.load(1)).rejects.toThrow(/the result for "load"/);
    expectRefusal(() => p.plus(1), 'INVALID_ARGUMENT', /asynchronous/);
  });

  it("checks a lazy query's result only when it is awaited", async () => {
    const p = checked(
      { result: { query: (rows) => rows.length === 1 } },
      { query: () => new Query() },
    );
    expect(await p.query().where('a')).toEqual(['a']);
    expect(await p.query().catch((error) => error.code)).toBe('INVALID_VALUE');
  });

  it('names the place in the value, and takes a predicate that throws for a no', () => {
    const p = checked({
      args: {
        plus: [z.object({ user: z.object({ id: z.number() }) })],
        deposit: [(user) => user.id > 0],
      },
    });
    expectRefusal(() => p.plus({ user: {} }), 'INVALID_VALUE', /user\.id: /);
    expectRefusal(() => p.deposit(null), 'INVALID_VALUE');
    expect(p.load.call(p)).toBeInstanceOf(Promise);
  });
});

describe('validate', () => {
  it('checks defineProperty, deep paths and construction, and lets the target be frozen', () => {
    const plugins = [
      validate({ props: { 'limits.max': positive, absent: positive }, args: { Made: [positive] } }),
    ];
    const p = delegate({ limits: { max: 1 }, Made: function () {} }, { deep: true, plugins });
    for (const change of [
      () => (p.limits.max = 0),
      () => Object.defineProperty(p.limits, 'max', { value: 0 }),
      () => Object.defineProperty(p.limits, 'max', { get: () => 0 }),
      () => Object.defineProperty(p, 'absent', {}),
      () => new p.Made(0),
    ]) {
      expectRefusal(change, 'INVALID_VALUE');
    }
    expect(Object.freeze(p.limits).max).toBe(1);
  });

  it('needs valid options', () => {
    for (const options of [
      undefined,
      { args: { a: positive } },
      { props: { a: 1 } },
      { results: {} },
    ]) {
      expectRefusal(() => validate(options), 'INVALID_ARGUMENT');
    }
  });
});
