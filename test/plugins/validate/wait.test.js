import { delegate } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { expectRefusal, Query, tiers } from '../../support/index.js';

/** As in an SDK, the method is not `async`, and its promise has helpers. */
function sdk() {
  const sent = [];
  function create(data) {
    sent.push(data);
    return Object.assign(Promise.resolve(data), {
      withResponse: async () => ({ data, response: 200 }),
      asResponse: async () => 200,
    });
  }
  return { sent, create };
}
const slow = z.coerce.number().refine(async (n) => n > 0);
const codeOf = (promise) => promise.then(String, (error) => error.code);

describe.each(tiers)('on a %s', (_, wrap) => {
  it("validate with wait waits for a schema, and sends the schema's output", async () => {
    const target = sdk();
    const p = wrap(target, { plugins: [validate({ wait: true, args: { create: [slow] } })] });
    expect((await p.create('1').withResponse()).data).toBe(1);
    expect(await codeOf(p.create(-1))).toBe('INVALID_VALUE');
    expect(await codeOf(p.create(-1).withResponse())).toBe('INVALID_VALUE');
    expect(target.sent).toEqual([1]);
  });

  it('validate with wait rejects for a synchronous schema too, and does not put a good call off', async () => {
    const target = sdk();
    const p = wrap(target, { plugins: [validate({ wait: true, args: { create: [z.number()] } })] });
    p.create(1);
    expect(target.sent).toEqual([1]);
    expect(await codeOf(p.create('1').withResponse())).toBe('INVALID_VALUE');
  });

  it('validate checks the result that a helper gives', async () => {
    const result = { create: z.string().trim(), query: z.array(z.string().trim()).min(1) };
    const p = wrap({ ...sdk(), query: () => new Query() }, { plugins: [validate({ result })] });
    expect(await p.create(' a ').withResponse()).toEqual({ data: 'a', response: 200 });
    expect(await codeOf(p.create(1).withResponse())).toBe('INVALID_VALUE');
    expect(await p.query().where(' a ').exec()).toEqual(['a']);
    expect(await codeOf(p.query().exec())).toBe('INVALID_VALUE');
    expect(await p.create('a').asResponse()).toBe(200);
  });
});

it('without wait, an asynchronous schema is refused with that way out', () => {
  const p = delegate(sdk(), { plugins: [validate({ args: { create: [slow] } })] });
  expectRefusal(() => p.create(1), 'INVALID_ARGUMENT', /"wait: true"/);
});
