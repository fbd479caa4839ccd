import { delegate, facade, selector, swappable } from 'proxy-delegate';
import { failover, route } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred } from '../support/index.js';

function start() {
  const retired = [];
  const serverOf = (name) => ({
    name,
    read: (answers) => answers[name](),
  });
  const sourceOf = (name) => swappable(serverOf(name), { retire: (old) => retired.push(old.name) });
  const [primary, replica] = [sourceOf('primary'), sourceOf('replica')];
  const servers = selector({ primary, replica });
  const rotate = () => (primary.swap(serverOf('primary 2')), replica.swap(serverOf('replica 2')));
  return { retired, servers, rotate };
}

const down = () => Promise.reject(new Error('Down'));

describe.each([
  ['delegate', delegate],
  ['facade', facade],
  ['stack', (source, options) => facade(delegate(source, options))],
])('a call that has left its member, on a %s', (_, wrap) => {
  it('holds only the member that it was routed to', async () => {
    const { retired, servers, rotate } = start();
    const slow = deferred();
    const db = wrap(servers, { plugins: [route(servers, () => 'replica')] });
    const read = db.read({ replica: () => slow.promise });
    rotate();
    expect(retired).toEqual(['primary']);
    slow.resolve('rows');
    expect([await read, retired]).toEqual(['rows', ['primary', 'replica']]);
  });

  it('holds only the member whose stream saved it', async () => {
    const { retired, servers, rotate } = start();
    const db = wrap(servers, { plugins: [failover(servers, { match: 'read' })] });
    async function* rows() {}
    const stream = await db.read({ primary: down, replica: async () => rows() });
    rotate();
    expect(retired).toEqual(['primary']);
    await stream.next();
    expect(retired).toEqual(['primary', 'replica']);
  });

  it('is not tried again on a target that has retired meanwhile', async () => {
    const { servers, rotate } = start();
    const choices = ['replica', undefined];
    const again = { call: (op, next) => next(op).catch(() => (rotate(), next(op))) };
    const db = wrap(servers, { plugins: [again, route(servers, () => choices.shift())] });
    expect(await db.read({ replica: down, 'primary 2': async () => 'new' })).toBe('new');
  });

  it('still holds its own member if it runs there as well', async () => {
    const { retired, servers, rotate } = start();
    const slow = deferred();
    const choices = [undefined, 'replica'];
    const twice = { call: (op, next) => Promise.all([next(op), next(op)]) };
    const db = wrap(servers, { plugins: [twice, route(servers, () => choices.shift())] });
    const read = db.read({ primary: () => slow.promise, replica: () => slow.promise });
    rotate();
    expect(retired).toEqual([]);
    slow.resolve();
    await read;
    expect(retired.sort()).toEqual(['primary', 'replica']);
  });
});
