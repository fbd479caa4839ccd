import {
  delegate,
  dynamic,
  follow,
  isDelegate,
  matches,
  revoke,
  swappable,
  unwrap,
} from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, deferred, expectRefusal, recorder } from '../../support/index.js';

/** Laid out as an SDK is: each part refers back to the client. */
function client(name) {
  const self = { name, apiKey: 'secret' };
  const part = (members) => ({ client: self, ...members });
  self.users = part({ open: async () => ({ name }) });
  self.chat = part({ completions: part({ create: (text) => `${name}: ${text}` }) });
  return self;
}

describe.each([true, 'live'])('under deep: %s', (deep) => {
  it('closes a cycle at the earlier delegate, whose guards hold', () => {
    const target = client('east');
    target.chat.completions.up = target.chat;
    const p = delegate(swappable(target), { deep, omit: ['apiKey'] });
    expect([p.users.client === p, p.chat.completions.up === p.chat]).toEqual([true, true]);
    expect(p.chat.completions.client.apiKey).toBeUndefined();
    expect(() => JSON.stringify(p)).toThrow(TypeError);
  });

  it('closes a cycle through a function, and through a second wrapper', () => {
    const send = Object.assign(() => 1, { apiKey: 'secret' });
    send.default = send;
    expect(delegate(send, { deep, omit: ['apiKey'] }).default.apiKey).toBeUndefined();
    const p = delegate(delegate(client('east'), { deep }), { deep, omit: ['apiKey'] });
    expect(p.users.client === p).toBe(true);
  });

  it('cuts a long path, where plugins still hold and a long ring still closes', () => {
    const nodes = Array.from({ length: 5000 }, () => ({ save() {} }));
    nodes.forEach((node, index) => (node.next = nodes[index + 1] ?? nodes[1]));
    const seen = recorder('call');
    const p = delegate(nodes[0], { deep, plugins: [{ ...seen, match: /save$/ }, readonly()] });
    let node = p;
    for (let step = 1; step < nodes.length; step++) node = node.next;
    node.save();
    expectRefusal(() => (node.n = 1), 'READONLY');
    expect([seen.ops[0].path.length <= 1000, node.next === p.next]).toEqual([true, true]);
    expect(seen.ops[0].path).toMatch(/^next\.next.*….*\.save$/);
  });

  it('leaves no child in the target, whichever way it is handed over', () => {
    const inner = { n: 1 };
    const target = {
      state: { inner },
      list: [],
      map: new Map(),
      keep(value) {
        this.kept = value;
      },
    };
    const p = delegate(target, { deep });
    const [next, lent] = [{ ...p.state, n: 1 }, { deep: [{ ...p.state }] }];
    p.state = next;
    p.frozen = { list: Object.freeze([p.state.inner]), set: new Set([p.state.inner]) };
    p.list.push({ ...p.state });
    p.map.set('a', new Map([['b', p.state.inner]]));
    p.keep(lent);
    // What a method is only lent is the caller's, and stays behind the plugins.
    expect([target.state === next, isDelegate(lent.deep[0].inner)]).toEqual([true, true]);
    revoke(p);
    const { state, frozen, list, map, kept } = target;
    const found = [state.inner, frozen.list[0], [...frozen.set][0], list[0].inner];
    expect(
      [...found, map.get('a').get('b'), kept.deep[0].inner].map((one) => one === inner),
    ).toEqual(Array(6).fill(true));
    expect(Object.isFrozen(frozen.list)).toBe(true);
  });

  it('lets a method know an argument again that holds a child', () => {
    const known = new WeakSet();
    const p = delegate(
      { part: {}, add: (one) => known.add(one), read: (one) => known.has(one) && one },
      { deep },
    );
    const entry = { part: p.part, gone: 1 };
    p.add(entry);
    delete entry.gone;
    expect(Object.keys(p.read(Object.assign(entry, { added: 1 })))).toEqual(['part', 'added']);
  });

  it('searches a large graph once, though each write leads into it', () => {
    let looks = 0;
    const ownKeys = (target) => (looks++, Reflect.ownKeys(target));
    const p = delegate({ nodes: [] }, { deep });
    for (let last, made = 0; made < 2000; made++)
      p.nodes.push((last = new Proxy({ last }, { ownKeys })));
    expect(looks).toBeLessThan(2000 * 100);
  });

  it('passes data with no child in it as it is, however deep, and runs no getter of it', () => {
    let data = {
      get trap() {
        throw new Error('A getter ran.');
      },
    };
    for (let depth = 0; depth < 20_000; depth++) data = { data };
    expect(delegate({ is: (value) => value === data }, { deep }).is(data)).toBe(true);
  });

  it('runs a call at the same path on another root', () => {
    const [west, seen] = [client('west'), recorder('call')];
    const plugins = [{ call: (op, next) => next({ ...op, root: west }) }, seen];
    const stacked = delegate(delegate(swappable(client('east')), { deep }), { deep, plugins });
    const { completions } = delegate(client('east'), { deep, plugins }).chat;
    expect([completions.create('a'), stacked.chat.completions.create('b')]).toEqual([
      'west: a',
      'west: b',
    ]);
    expect(seen.ops.map((op) => op.target === west.chat.completions && op.root === west)).toEqual([
      true,
      true,
    ]);
  });

  it('gives a result to the root that made it, and cannot send its calls elsewhere', async () => {
    const [west, seen] = [client('west'), recorder('get')];
    west.users.open = async () => ({ name: 'west', close() {} });
    const call = (op, next) => next({ ...op, root: op.key === 'open' ? west : client('north') });
    const p = delegate(client('east'), { deep, returns: 'users.open', plugins: [{ call }, seen] });
    const session = await p.users.open();
    expect([session.name, seen.ops.at(-1).root === west]).toEqual(['west', true]);
    expectRefusal(() => session.close(), 'INVALID_ARGUMENT', /users.open\(\).close/);
  });
});

it('a back reference of a child that was left behind stays with its own root', () => {
  const source = swappable(client('east'));
  const { users } = delegate(source, { deep: true, omit: ['apiKey'] });
  source.swap(client('west'));
  expect([users.client.name, users.client.apiKey]).toEqual(['east', undefined]);
});

it('a result that resolves after revoke is revoked', async () => {
  const gate = deferred();
  const p = delegate({ open: () => gate.promise }, { returns: 'open' });
  const opening = p.open();
  revoke(p);
  gate.resolve(new Account());
  const account = await opening;
  expectRefusal(() => account.balance, 'REVOKED');
});

describe('a live child', () => {
  it('follows a switch, with the methods that were read from it', () => {
    const source = swappable(client('east'));
    const p = delegate(source, { deep: 'live' });
    const { chat } = p;
    const { create } = chat.completions;
    source.swap(client('west'));
    expect([chat === p.chat, chat.completions.create('a'), create('b')]).toEqual([
      true,
      'west: a',
      'west: b',
    ]);
    expect(unwrap(chat) === source.current.chat).toBe(true);
  });

  it('serves whoever is asking, through a getter too', () => {
    const tenants = [new Account(1), new Account(2)];
    let tenant;
    const app = {
      get db() {
        return tenant;
      },
    };
    tenant = tenants[0];
    const children = [app, dynamic(() => ({ db: tenant }))].map(
      (one) => delegate(one, { deep: 'live' }).db,
    );
    tenant = tenants[1];
    expect(children.map((db) => db.plus(0))).toEqual([2, 2]);
  });

  it('ends a call where it began', async () => {
    const [gate, retired] = [deferred(), []];
    const source = swappable(client('east'), { retire: (old) => retired.push(old.name) });
    const plugins = [{ call: async (op, next) => (await gate.promise, next(op)) }];
    const call = delegate(source, { deep: 'live', plugins }).chat.completions.create('a');
    source.swap(client('west'));
    expect(retired).toEqual([]);
    gate.resolve();
    expect([await call, retired]).toEqual(['east: a', ['east']]);
  });

  it('never locks, and says so where its path leads nowhere', () => {
    const source = swappable({ part: Object.freeze({ n: 1 }) });
    const { part } = delegate(source, { deep: 'live' });
    expect(Object.isFrozen(part)).toBe(false);
    expectRefusal(() => Object.freeze(part), 'NOT_LOCKABLE');
    source.swap({ part: [] });
    expectRefusal(() => part.n, 'KIND_MISMATCH', /"part"/);
    source.swap({});
    expectRefusal(() => part.n, 'NO_TARGET', /"part"/);
  });

  it('keeps to what a plugin gives for its path, on a new target too', () => {
    const source = swappable({ user: { pin: 1 } });
    const masking = { match: 'user', get: (op, next) => ({ ...next(op), pin: 'masked' }) };
    const { user } = delegate(source, { deep: 'live', plugins: [masking] });
    source.swap({ user: { pin: 2, name: 'new' } });
    expect([user.pin, user.name]).toEqual(['masked', 'new']);
  });

  it('shows a plugin each read once', () => {
    const seen = recorder('get', 'call');
    delegate(client('east'), { deep: 'live', plugins: [seen] }).chat.completions.create('a');
    const path = 'chat.completions.create';
    expect(seen.seen).toEqual(['get chat', 'get chat.completions', `get ${path}`, `call ${path}`]);
  });

  it('is told of its own objects at a switch, and what returns wraps stays', async () => {
    const [east, west, told] = [client('east'), client('west'), []];
    const source = swappable(east);
    const p = delegate(source, { deep: 'live', returns: 'users.open' });
    const session = await p.users.open();
    follow(p.chat, (next, previous) => told.push(next === west.chat, previous === east.chat));
    source.swap(west);
    expect([session.name, told]).toEqual(['east', [true, true]]);
    const { chat } = p;
    revoke(p);
    expectRefusal(() => chat.completions, 'REVOKED');
  });
});

it("'chat.*' matches every path below chat, and no other", () => {
  const paths = ['chat.a', 'chat.a.b', 'chat().a', 'chat', 'chats.a', 'a.chat.b'];
  expect(paths.map((path) => +matches('chat.*', { path })).join('')).toBe('111000');
});

it('refuses a kept live child whose path has come to lead to a root that hides members', () => {
  const next = { key: 'secret', users: {} };
  next.users.client = next;
  const source = swappable({ key: 'old', users: { client: {} } });
  const p = delegate(source, { deep: 'live', omit: ['key'] });
  const { client } = p.users;
  source.swap(next);
  expectRefusal(() => client.key, 'NO_TARGET', /has itself there/);
  expect(p.users.client).toBe(p);
});
