import { Type } from '@sinclair/typebox';
import { Value } from '@sinclair/typebox/value';
import { type } from 'arktype';
import { Schema } from 'effect';
import knex from 'knex';
import OpenAI from 'openai';
import { delegate } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import * as v from 'valibot';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as yup from 'yup';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { expectRefusal } from '../support/index.js';
import { serve, unhandledIn } from '../support/node.js';

const effect = Schema.toStandardSchemaV1;
const target = { sync: (value) => value, async: async (value) => value };
const checked = (schema) =>
  delegate(target, { plugins: [validate({ args: { sync: [schema], async: [schema] } })] });
const errorOf = (promise) => promise.then(expect.unreachable, (error) => error);

async function openai(plugin) {
  const bodies = [];
  const baseURL = await serve(async (request, response) => {
    bodies.push(JSON.parse(Buffer.concat(await request.toArray())));
    response.writeHead(200, { 'content-type': 'application/json', 'x-request-id': 'r1' });
    response.end(JSON.stringify({ id: bodies.at(-1).model === 'broken' ? 1 : 'c1' }));
  });
  const client = new OpenAI({ baseURL, apiKey: 'key', maxRetries: 0 });
  const { completions } = delegate(client, { deep: true, strict: true, plugins: [plugin] }).chat;
  return { bodies, create: (model) => completions.create({ model, messages: [] }) };
}

describe.each([
  ['zod 4', (key) => z.object({ [key]: z.string() })],
  ['zod 3', (key) => z3.object({ [key]: z3.string() })],
  ['valibot', (key) => v.object({ [key]: v.string() })],
  ['arktype', (key) => type({ [key]: 'string' })],
  ['yup', (key) => yup.object({ [key]: yup.string().strict().required() })],
  ['Effect', (key) => effect(Schema.Struct({ [key]: Schema.String }))],
])('validate with %s', (_, withText) => {
  it('checks the arguments and the result of an openai call, through withResponse() too', async () => {
    const path = 'chat.completions.create';
    const tables = { args: { [path]: [withText('model')] }, result: { [path]: withText('id') } };
    const { bodies, create } = await openai(validate({ wait: true, keep: true, ...tables }));

    expect((await create('small')).id).toBe('c1');
    expect(await create('small').withResponse()).toMatchObject({
      data: { id: 'c1' },
      request_id: 'r1',
    });
    expect((await create('small').asResponse()).bodyUsed).toBe(false);
    const unhandled = await unhandledIn(async () => {
      for (const run of [(call) => call, (call) => call.withResponse()]) {
        expect((await errorOf(run(create(1)))).message).toMatch(/argument 1 for .*: model: /);
        expect((await errorOf(run(create('broken')))).message).toMatch(/the result for .*: id: /);
      }
    });
    expect(unhandled).toEqual([]);
    expect(bodies.map(({ model }) => model).join()).toBe('small,small,small,broken,broken');
    expect(bodies[0].messages).toEqual([]);
  });
});

describe('a schema whose transform throws', () => {
  const boom = new RangeError('boom');
  const explode = () => {
    throw boom;
  };
  const schemas = [
    ['zod 4', z.string().transform(explode)],
    ['zod 3', z3.string().transform(explode)],
    ['valibot', v.pipe(v.string(), v.transform(explode))],
    ['arktype', type('string').pipe(explode)],
    ['a predicate', explode],
  ];

  it.each([
    ...schemas,
    ['yup', yup.string().transform(explode)],
    ['an async predicate', async () => explode()],
  ])('rejects an async method, and keeps the cause: %s', async (_, schema) => {
    const error = await errorOf(checked(schema).async('a'));
    expect([error.code, error.cause]).toEqual(['INVALID_VALUE', boom]);
  });

  it.each(schemas)('is not called asynchronous on any other method: %s', async (_, schema) => {
    const unhandled = await unhandledIn(() => {
      const error = expectRefusal(() => checked(schema).sync('a'), 'INVALID_VALUE', /boom/);
      expect(error.cause).toBe(boom);
    });
    expect(unhandled).toEqual([]);
  });

  it.each([
    ['zod 4', z],
    ['zod 3', z3],
  ])('is told from one that is asynchronous: %s', (_, zod) => {
    for (const step of ['refine', 'transform']) {
      const p = checked(zod.string()[step](async () => true));
      expectRefusal(() => p.sync('a'), 'INVALID_ARGUMENT', /asynchronous/);
    }
  });
});

it.each([
  ["zod 4's safeParse", z.string().safeParse],
  ["zod 3's safeParse", z3.string().safeParse],
  ["zod's safeParseAsync", z.string().safeParseAsync],
  ["valibot's safeParser", v.safeParser(v.string())],
  ["a Standard Schema's validate", z.string()['~standard'].validate],
  ['a call of arktype', (value) => type('string')(value)],
  ["Effect's decodeUnknownResult", Schema.decodeUnknownResult(Schema.String)],
  ["Effect's decodeUnknownOption", Schema.decodeUnknownOption(Schema.String)],
  ["TypeBox's Check", (value) => Value.Check(Type.String(), value)],
  [
    'an error and a value',
    (value) => [typeof value === 'string' ? undefined : new Error('no'), value],
  ],
  ['a returned error', (value) => typeof value === 'string' || new Error('no')],
])('%s, as a predicate, fails where it reports a failure', async (_, predicate) => {
  const p = checked(predicate);
  expect(await p.async('a')).toBe('a');
  expect((await errorOf(p.async(1))).code).toBe('INVALID_VALUE');
});

it("safeParse's issues are kept, and a value is not taken for a report on itself", () => {
  const p = checked(z.object({ id: z.number() }).safeParse);
  expectRefusal(() => p.sync({}), 'INVALID_VALUE', /id: .*expected number/);
  expect(checked((value) => value).sync({ success: false })).toEqual({ success: false });
});

it.each([
  ['Effect', Schema.Struct({ id: Schema.String }), /Schema\.toStandardSchemaV1\(schema\)/],
  [
    'an Effect class',
    class extends Schema.Class('User')({ id: Schema.String }) {},
    /toStandardSchemaV1/,
  ],
  ['TypeBox', Type.String(), /Value\.Check\(schema, value\)/],
  ['JSON Schema', { type: 'string' }, /a predicate that asks your schema/],
])('a raw schema of %s is refused with the way out', (_, schema, wayOut) => {
  for (const options of [
    { props: { a: schema } },
    { args: { a: [schema] } },
    { result: { a: schema } },
  ])
    expectRefusal(() => validate(options), 'INVALID_ARGUMENT', wayOut);
});

it('a function that makes a schema is not taken for a predicate', () => {
  for (const make of [z.number, v.number])
    expectRefusal(() => checked(make).sync('a'), 'INVALID_ARGUMENT', /with parentheses/);
});

it('a knex query is checked however it is built, and its other helpers are left alone', async () => {
  const db = knex({
    client: 'better-sqlite3',
    connection: { filename: ':memory:' },
    useNullAsDefault: true,
  });
  onTestFinished(() => db.destroy());
  const row = z.object({ n: z.number() });
  const p = delegate(db, { plugins: [validate({ result: { select: z.array(row).or(row) } })] });
  const rows = (sql) => p.select(db.raw(sql));
  expect(await rows('1 as n, 2 as more').limit(1)).toEqual([{ n: 1 }]);
  expect(await rows('1 as n').first()).toEqual({ n: 1 });
  expect((await errorOf(rows("'a' as n").first())).code).toBe('INVALID_VALUE');
  expect(rows('1 as n').toSQL().sql).toBe('select 1 as n');
});

describe.each([
  ['valibot', v.number(), v.object],
  ['yup', yup.number().strict(), yup.object],
  ['arktype', type("'a' | 'b'"), type],
  ['Effect', Schema.Number, (fields) => Schema.Struct(fields), effect],
])('the message for a secret that %s refuses', (_, schema, object, standard = (given) => given) => {
  const SECRET = 'hunter"2-MARK';
  const messageOf = async (name, validator, value) => {
    const plugins = [validate({ args: { [name]: [standard(validator)] } })];
    const error = await errorOf(delegate({ [name]: async () => {} }, { plugins })[name](value));
    expect(error.code).toBe('INVALID_VALUE');
    return error.message + error.stack;
  };

  it('does not repeat it', async () => {
    const user = { password: SECRET };
    expect(await messageOf('save', object({ password: schema }), user)).toMatch(/password: /);
    for (const [name, validator, value] of [
      ['save', object({ password: schema }), user],
      ['save', object({ user: schema }), { user }],
      ['save', object({ password: schema }), { password: SECRET.repeat(50) }],
      ['setPassword', schema, SECRET],
    ])
      expect(await messageOf(name, validator, value)).not.toMatch(/hunter|MARK/);
  });
});

it('the message does repeat a value that is no secret', () => {
  const p = checked(v.object({ name: v.number(), token: v.string() }));
  expectRefusal(() => p.sync({ name: 'Ada', token: 'abc' }), 'INVALID_VALUE', /received "Ada"/);
});
