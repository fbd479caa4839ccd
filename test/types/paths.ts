import { eq } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import type { Redis } from 'ioredis';
import type OpenAI from 'openai';
import {
  delegate,
  facade,
  ref,
  selector,
  type CallOp,
  type DelegateOptions,
  type Plugin,
} from 'proxy-delegate';
import {
  failover,
  history,
  hooks,
  keepListeners,
  log,
  memoize,
  readonly,
  requireOrder,
  route,
  timing,
  until,
  validate,
  type HooksOptions,
  type ValidateOptions,
} from 'proxy-delegate/plugins';
import { trace } from 'proxy-delegate/otel';
import * as v from 'valibot';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

interface User {
  id: number;
  role: 'admin' | 'guest';
  note?: string;
}
declare class Users {
  limit: number;
  nickname?: string;
  limits: { max: number };
  items: User[];
  anything: unknown;
  find(id: number): Promise<User>;
  find(ids: number[]): Promise<User[]>;
  save(user: User, force?: boolean): void;
  tag(...names: string[]): void;
  prepare(sql: string): { all(limit: number): User[] };
}
declare const users: Users;
declare const openai: OpenAI;
declare const redis: Redis;
const notes = pgTable('notes', { id: integer() });
declare const db: NodePgDatabase<{ notes: typeof notes }>;

// Callbacks get the method's types.
delegate(selector({ openai }), {
  deep: 'live',
  strict: true,
  plugins: [
    hooks({
      match: 'chat.completions.create',
      before: ({ args: [body] }) =>
        expectTypeOf(body.messages).toEqualTypeOf<OpenAI.ChatCompletionMessageParam[]>(),
    }),
    hooks({ match: 'models.retrieve', result: (model) => expectTypeOf(model.id).toBeString() }),
    memoize({
      match: 'embeddings.create',
      when: ([body]) => expectTypeOf(body).toEqualTypeOf<OpenAI.EmbeddingCreateParams>(),
      key: ([body]) => [body.model, body.input],
      invalidateOn: 'models.delete',
    }),
    log({ match: 'chat.*', hide: ['files.create'] }),
    hooks({ match: ['chat.*', 'beta.threads.runs.steps.list', /x/] }),
    validate({
      keep: true,
      args: { 'chat.completions.create': [z.object({ model: z.string() })] },
      result: { 'models.retrieve': v.object({ id: v.string() }) },
    }),
  ],
});
delegate(redis, {
  strict: true,
  plugins: [
    hooks({
      match: 'get',
      before: (op) => expectTypeOf(op.args[0]).toEqualTypeOf<string | Buffer>(),
    }),
    // It has dozens of overloads.
    hooks({ match: 'set', before: (op) => op.args[2] === 'EX' && op.args[0].length }),
    readonly({ methods: ['set', 'del', 'multi().exec'] }),
  ],
});
await delegate(db, {
  deep: true,
  strict: true,
  plugins: [
    hooks({ match: ['query.notes.findMany', 'select().from'] }),
    hooks({ match: 'transaction', before: (op) => op.args[1]?.isolationLevel }),
    readonly({ methods: ['insert', 'update', 'delete'] }),
  ],
})
  .select()
  .from(notes)
  .where(eq(notes.id, 1));
facade(users, {
  plugins: [
    hooks({
      match: 'find',
      before: (op) => expectTypeOf(op.args[0]).toEqualTypeOf<number | number[]>(),
    }),
    hooks({
      match: ['save', 'tag'],
      error: (_, op) => expectTypeOf(op.args[0]).toEqualTypeOf<User | string>(),
    }),
    hooks({
      match: 'prepare().all',
      before: (op) => expectTypeOf(op.args[0]).toEqualTypeOf<number>(),
    }),
    hooks({ match: ['find', /x/], before: (op) => expectTypeOf(op.args[0]).toBeUnknown() }),
    hooks({
      match: (path) => path.length > 1,
      before: (op) => expectTypeOf(op.args[0]).toBeUnknown(),
    }),
    hooks({ before: (op) => expectTypeOf(op.args).toEqualTypeOf<readonly unknown[]>() }),
  ],
});
const shards = selector({ even: users, odd: users });
delegate(shards, {
  strict: true,
  plugins: [
    route(shards, ({ args: [{ id }] }) => (id % 2 ? 'odd' : 'even'), { match: 'save' }),
    route(shards, (op: CallOp) => (op.path ? 'odd' : undefined), { match: 'save' }),
    route(shards, (op) => (op.args[3] ? 'odd' : undefined)),
    failover(shards, { match: 'find' }),
    // @ts-expect-error a misspelt path
    failover(shards, { match: 'fnid' }),
  ],
});

// Under strict, these are right.
declare const unknownPath: string;
declare const flag: boolean;
const user = z.object({ id: z.number(), role: z.enum(['admin', 'guest']) });
delegate(users, {
  strict: true,
  deep: flag,
  plugins: [
    hooks({
      match: ['', 'toString', 'items.0.id', 'anything.at.all', [unknownPath, Symbol.iterator]],
    }),
    validate({
      props: { limit: z.coerce.number(), nickname: z.string(), 'limits.max': (n: number) => n > 0 },
      args: { save: [user], find: [z.number()], tag: [z.string(), undefined, z.string()] },
      result: { find: user, 'limits.*': z.any() },
    }),
    validate({ keep: true, args: { save: [z.object({ role: z.string() })] } }),
    requireOrder({ find: ['prepare', 'limit'], save: ['find'] }),
    until({ prepare: ['all'], save: 'callback' }),
    timing({ match: 'find' }),
    history({ match: 'limit' }),
    trace({
      match: 'save',
      attributes: (op) => ({ id: op.args[0].id }),
      name: (op: CallOp) => op.path,
    }),
  ],
});
delegate(users, {
  strict: true,
  extend: { count: () => 1 },
  plugins: [hooks({ match: 'count' })],
}).count();
delegate(users, {
  strict: true,
  plugins: [hooks({ match: 'first' })],
  extend: (base) => ({ first: () => base.find(1) }),
}).first();
delegate(document.body, {
  strict: true,
  deep: true,
  plugins: [hooks({ match: 'parentElement.click' })],
});
delegate({} as Record<string, () => void>, { strict: true, plugins: [hooks({ match: 'any' })] });
delegate(JSON.parse('{}'), { strict: true, deep: true, plugins: [hooks({ match: 'a.b' })] });

// Without strict, what compiled before typed paths still does.
const shared: Plugin[] = [hooks({ match: 'fnid' }), validate({ args: { fnid: [z.string()] } })];
let reassigned = hooks({ match: 'a' });
if (flag) reassigned = hooks({ match: 'b', before: (op) => op.args[5] });
declare const hookOptions: HooksOptions;
declare const validateOptions: ValidateOptions;
declare const order: Record<string, string[]>;
declare const options: DelegateOptions<Users> | undefined;
declare function audit(op: CallOp): void;
delegate(users, {
  strict: true,
  plugins: [
    ...shared,
    reassigned,
    hooks(hookOptions),
    validate(validateOptions),
    requireOrder(order),
  ],
});
expectTypeOf(delegate(users, options)).toEqualTypeOf<Users>();
expectTypeOf(facade(users, undefined)).toEqualTypeOf<Users>();
expectTypeOf(delegate<Users>(users, {})).toEqualTypeOf<Users>();
expectTypeOf(delegate(ref({ users }, 'users'), { deep: true })).toEqualTypeOf<Users>();
delegate(document.body, {
  deep: true,
  plugins: [hooks({ match: 'no.such' }), validate({ props: { 'no.such': z.any() } })],
});
delegate(users, {
  plugins: [
    hooks({ match: ['fnid', 'limits.max'] }),
    memoize({ match: 'save', key: ([{ id }]: [{ id: number }]) => id }),
    memoize({ key: 'value' }),
    hooks({ match: 'find', result: (value: { other: true }) => value.other }),
    hooks({ match: 'find', before: (op) => op.kind === 'call' && audit(op) }),
    validate({
      props: { limit: z.string(), other: (n) => !!n, [Symbol.iterator]: Boolean },
      args: { fnid: [] },
    }),
    requireOrder({ fnid: ['conect'] }),
    { match: 'x', call: (op, next) => next(op) },
  ],
});
export const generic = <T extends object>(target: T): T =>
  delegate(target, {
    deep: true,
    plugins: [
      hooks({ match: ['a', 'b.c'], before: (op) => op.args[0], result: (value) => value }),
      validate({ props: { a: z.string() }, args: { b: [(n) => !!n] } }),
      requireOrder({ a: ['b'] }),
      readonly({ methods: 'a' }),
    ],
  });
export const without = <T extends object, K extends keyof T>(target: T, omit: K[]) =>
  delegate(target, { omit });
expectTypeOf(without({ a: 1, b: 2 }, ['a'])).toEqualTypeOf<Omit<{ a: number; b: number }, 'a'>>();
export const timed = <T extends object>(target: T, given: DelegateOptions<T>) =>
  delegate(target, { ...given, plugins: [timing(), ...(given.plugins ?? [])] });
expectTypeOf(timed(users, {})).toEqualTypeOf<Users>();
export class Service {
  run(): this {
    return delegate(this, { strict: true, plugins: [hooks({ match: 'run' })] });
  }
}

// What must not compile.
delegate(users, {
  strict: true,
  plugins: [
    // @ts-expect-error a misspelt path
    hooks({ match: 'fnid' }),
    // @ts-expect-error a misspelt path in a list
    readonly({ methods: ['save', 'tga'] }),
    // @ts-expect-error a path that needs deep
    hooks({ match: 'limits.max' }),
    // @ts-expect-error no such method on the result
    hooks({ match: 'prepare().al' }),
    // @ts-expect-error a misspelt key
    validate({ args: { svae: [user] } }),
    // @ts-expect-error a property of another type
    validate({ props: { limit: z.string() } }),
    // @ts-expect-error an argument of another type
    validate({ args: { save: [user, v.string()] } }),
    // @ts-expect-error an output that has lost a member
    validate({ args: { save: [z.object({ id: z.number() })] } }),
    // @ts-expect-error a check that no user can pass
    validate({ keep: true, args: { save: [z.object({ id: z.string() })] } }),
    // @ts-expect-error a result of another type
    validate({ result: { find: z.string() } }),
    // @ts-expect-error a misspelt path
    timing({ match: 'fnid' }),
    // @ts-expect-error a misspelt path
    history({ match: 'limti' }),
    // @ts-expect-error a misspelt path
    trace({ match: 'fnid' }),
    // @ts-expect-error a misspelt key
    until({ perpare: ['all'] }),
    // @ts-expect-error a misspelt path
    memoize({ match: 'find', invalidateOn: 'svae' }),
    // @ts-expect-error a misspelt path
    log({ hide: 'svae' }),
    // @ts-expect-error a misspelt path
    keepListeners({ match: 'no' }),
    // @ts-expect-error a misspelt rule
    requireOrder({ fnid: ['save'] }),
    // @ts-expect-error a misspelt need
    requireOrder({ find: ['save', 'perpare'] }),
    // @ts-expect-error the argument has no such member
    hooks({ match: 'save', before: (op) => op.args[0].name }),
  ],
});
delegate(openai, {
  strict: true,
  deep: true,
  // @ts-expect-error a misspelt step
  plugins: [hooks({ match: 'chat.completion.create' })],
});
// @ts-expect-error a facade is strict too
facade(users, { strict: true, plugins: [hooks({ match: 'fnid' })] });
