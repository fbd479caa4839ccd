import { delegate } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { expectRefusal, tiers } from '../../support/index.js';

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
