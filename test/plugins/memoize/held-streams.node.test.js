import { Socket } from 'node:net';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { delegate, selector } from 'proxy-delegate';
import { failover, memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { pause } from '../../support/index.js';

class Holder {
  constructor(body) {
    this.body = body;
  }
}

const streams = {
  node: () => Readable.from(['ab']),
  transform: () => new PassThrough().end('ab'),
  web: () => new Response('ab').body,
  iterator: () => ['a', 'b'].values(),
};

const shapes = [
  ['an array', (body) => [1, body], (result) => result[1]],
  ['an instance', (body) => new Holder(body), (result) => result.body],
  ['a list of instances', (body) => [new Holder(body)], (result) => result[0].body],
  ['a list in an instance', (body) => new Holder([body]), (result) => result.body[0]],
  ['nested data', (body) => ({ files: [{ body }] }), (result) => result.files[0].body],
];

const cached = (target, options) => delegate(target, { plugins: [memoize(options)] });

describe.each(shapes)('a stream in %s', (_, hold, take) => {
  it.each(Object.keys(streams))('is whole for each caller, if it is a %s one', async (kind) => {
    const open = () => hold(streams[kind]());
    const store = { store: new Map(), namespace: 'n', match: 'later' };
    for (const options of [{}, { copy: true }, store]) {
      const files = cached({ now: open, later: async () => open() }, options);
      const read = async (method) => text(take(await files[method]()));
      const texts = await Promise.all([read('later'), read('later'), read('now')]);
      expect([...texts, await read('later'), await read('now')]).toEqual(Array(5).fill('ab'));
    }
  });

  it('is not sent to a second member once the first has read it', async () => {
    const upload = vi.fn(async ({ mail }) => {
      throw new Error(`down after ${await text(take(mail))}`);
    });
    const servers = selector({ east: { upload }, west: { upload } });
    const files = delegate(servers, { plugins: [failover(servers, { match: 'upload' })] });
    const mail = hold(streams.node());
    // What an instance holds itself may be its own socket, and does not stop a failover.
    const isInInstance = [mail, mail[0]].some((one) => one instanceof Holder);
    await expect(files.upload({ mail })).rejects.toThrow('down after');
    expect(upload).toHaveBeenCalledTimes(isInInstance ? 2 : 1);
  });
});

describe('a result with nothing to use up', () => {
  it('is cached, though it holds a socket, a sink, or a stream that is being read', async () => {
    const read = new Response('ab');
    await read.text();
    const cycle = [];
    cycle.push(cycle);
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const getter = Object.defineProperty({}, 'body', { get: () => expect.fail('it was run') });
    const parts = [new Socket(), new Writable(), new PassThrough().resume(), read];
    for (const part of [...parts, cycle, proxy, getter]) {
      const clients = cached({ connect: () => new Holder(part) });
      expect(clients.connect() === clients.connect()).toBe(true);
    }
  });
});

it('waits for a store under a timeout that no timer can hold', async () => {
  const map = new Map();
  const slowly = (method) => async (key, value) => (await pause(5), map[method](key, value));
  const store = { get: slowly('get'), set: slowly('set'), delete: slowly('delete') };
  const [find, onError] = [vi.fn(), vi.fn()];
  const options = { store, namespace: 'n', timeout: Number.MAX_SAFE_INTEGER, onError };
  const users = cached({ find: async () => find() }, options);
  await users.find();
  await users.find();
  expect([find.mock.calls.length, onError.mock.calls]).toEqual([1, []]);
});
