import { MessageChannel } from 'node:worker_threads';
import { createTRPCClient, httpLink } from '@trpc/client';
import { initTRPC } from '@trpc/server';
import { createHTTPHandler } from '@trpc/server/adapters/standalone';
import Ajv from 'ajv';
import * as Comlink from 'comlink';
import Koa from 'koa';
import { delegate, swappable } from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished } from 'vitest';
import yargs from 'yargs';
import { expectRefusal, pause } from '../../support/index.js';
import { serve } from '../../support/node.js';

describe.each([
  ['the bare object', (target) => target],
  ["deep: 'client'", (target) => delegate(target, { deep: 'client' })],
  ["deep: 'client' over a source", (target) => delegate(swappable(target), { deep: 'client' })],
])('%s', (_, wrap) => {
  it("runs yargs' command handler once for one read of argv", () => {
    let runs = 0;
    const { argv } = wrap(yargs(['go']).command('go', '', {}, () => runs++));
    expect([argv._, argv._, runs]).toEqual([['go'], ['go'], 1]);
  });

  it("keeps the errors of ajv's check when another check runs", () => {
    const ajv = wrap(new Ajv());
    ajv.validate({ type: 'string' }, 1);
    const { errors } = ajv;
    ajv.validate({ type: 'number' }, 'a');
    expect(errors[0].message).toBe('must be string');
  });

  it("keeps the context of koa's request when it is used in another request", async () => {
    const app = wrap(new Koa({ asyncLocalStorage: true }));
    let first;
    app.use(async (context) => {
      context.state.user = context.path;
      first ??= app.currentContext;
      await pause();
      context.body = `${first.state.user} ${app.currentContext.state.user}`;
    });
    const url = await serve(app.callback());
    const textOf = async (path) => (await fetch(new URL(path, url))).text();
    expect([await textOf('/ada'), await textOf('/bob')]).toEqual(['/ada /ada', '/ada /bob']);
  });
});

describe.each([true, 'live', 'client'])('under deep: %s', (deep) => {
  it('a guard holds for call and apply on a tRPC procedure', async () => {
    const { router, procedure } = initTRPC.create();
    const echo = procedure.input((value) => value).mutation(({ input }) => input);
    const routes = router({ user: router({ remove: echo, add: echo }) });
    const url = await serve(createHTTPHandler({ router: routes }));
    const plugins = [readonly({ methods: 'user.remove.mutate' })];
    const p = delegate(createTRPCClient({ links: [httpLink({ url })] }), { deep, plugins });
    expectRefusal(() => p.user.remove.mutate.call(undefined, 1), 'READONLY');
    expectRefusal(() => p.user.remove.mutate.apply(undefined, [1]), 'READONLY');
    expect(await p.user.add.mutate.call(undefined, 1)).toBe(1);
    expect(await p.user.add.mutate.apply(undefined, [2])).toBe(2);
  });
});

it.each([undefined, true, 'live', 'client'])(
  'under deep: %s, a guard holds for call, apply and bind on a Comlink method',
  async (deep) => {
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    Comlink.expose({ remove: (id) => id, add: (id) => id, call: (a, b) => a + b }, port1);
    const p = delegate(Comlink.wrap(port2), { deep, plugins: [readonly({ methods: 'remove' })] });
    expectRefusal(() => p.remove.call(undefined, 1), 'READONLY');
    expectRefusal(() => p.remove.apply(undefined, [1]), 'READONLY');
    expectRefusal(() => p.remove.bind(undefined)(1), 'READONLY');
    expect(await p.add.call(undefined, 1)).toBe(1);
    expect(await p.add.bind(undefined)(2)).toBe(2);
    expect(await p.call(3, 4)).toBe(7);
  },
);
