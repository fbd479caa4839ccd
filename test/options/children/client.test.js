import {
  delegate,
  dynamic,
  follow,
  isDelegate,
  revoke,
  selector,
  swappable,
  unwrap,
  use,
} from 'proxy-delegate';
import { failover, readonly } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../../support/index.js';

class Users {
  #host;
  constructor(client, host) {
    this.client = client;
    this.#host = host;
  }
  find() {
    return this.#host;
  }
  take(value) {
    return value;
  }
}

class Client {
  reads = 0;
  constructor(host) {
    this.users = new Users(this, host);
    this.api = { v1: { users: new Users(this, host) } };
    this.settings = { retry: { max: 3 } };
  }
  get builder() {
    this.reads++;
    return new Users(this, `${this.users.find()} ${this.reads}`);
  }
}

const client = (target, options) => delegate(target, { deep: 'client', ...options });

describe("under deep: 'client'", () => {
  it.each([
    ['a plain object', { a: { b: [1] } }],
    ['an empty object', {}],
    ['an object without a prototype', Object.create(null)],
    ['an object that holds dates and lists', { at: new Date(), list: [new Users()] }],
    ['an array', [new Users()]],
    ['a date', new Date(1234)],
    ['a map', new Map()],
    ['a subclass of a map', new (class extends Map {})()],
    ['a set', new Set()],
    ['bytes', new Uint8Array(2)],
    ['a buffer', new ArrayBuffer(2)],
    ['an error', new (class extends Error {})('x')],
    ['a pattern', /x/],
    ['a promise', Promise.resolve()],
    ['a URL', new URL('http://127.0.0.1/')],
    ['a signal', new AbortController().signal],
    ['a class of errors', class extends Error {}],
    ['a large table', Object.fromEntries(Array.from({ length: 5000 }, (_, id) => [id, { id }]))],
  ])('%s is returned as it is', (_, value) => {
    const p = client({ value, nested: { value, method() {} } });
    expect(p.value).toBe(value);
    expect(p.value).toBe(value);
    expect(p.nested.value).toBe(value);
    expect(Object.getOwnPropertyDescriptor(p, 'value').value).toBe(value);
  });

  it.each([
    ['an instance', new Users(), (part) => part.find()],
    ['a plain object with a method', { run() {} }, (part) => part.run()],
    ['a method four levels down', { a: { b: { c: { run() {} } } } }, (part) => part.a.b.c.run()],
    ['a plain object that holds an instance', { users: new Users() }, (part) => part.users.find()],
    ['an event target', new EventTarget(), (part) => part.removeEventListener('x', () => {})],
    [
      'a plain object with a getter',
      {
        get users() {
          return new Users();
        },
      },
      (part) => part.users.find(),
    ],
    [
      'an object that makes its methods on demand',
      new Proxy({}, { get: () => () => {} }),
      (part) => part.run(),
    ],
    [
      'a class with static methods',
      class {
        static find() {}
      },
      (part) => part.find(),
    ],
    [
      'a large table with one method',
      { ...Array.from({ length: 5000 }, (_, id) => id), run() {} },
      (part) => part.run(),
    ],
  ])('calls on %s pass the plugins', (_, part, call) => {
    const calls = recorder('call');
    call(client({ part }, { plugins: [calls] }).part);
    expect(calls.seen).toHaveLength(1);
    expect(calls.seen[0]).toMatch(/^call part\./);
  });

  it('a method that is deeper in plain data passes the plugins only if one names its path', () => {
    const target = { a: { b: { c: { d: { e: { run: () => 1 } } } } } };
    expect(client(target).a).toBe(target.a);
    const guarded = client(target, { plugins: [readonly({ methods: 'a.b.c.d.e.run' })] });
    expectRefusal(() => guarded.a.b.c.d.e.run(), 'READONLY');
  });

  it('a guard that names a path through data holds there, also when it is added later', () => {
    const target = { config: { db: { host: 'a' }, at: new Date() }, cache: new Map() };
    const p = client(target);
    expect(p.config).toBe(target.config);
    use(p, readonly({ match: ['config.*', 'cache.set'] }));
    expectRefusal(() => (p.config.db.host = 'b'), 'READONLY');
    expectRefusal(() => p.cache.set(1, 2), 'READONLY');
    expect(p.config.at).toBe(target.config.at);
  });

  it('data that gains a method becomes a part', () => {
    const target = { hooks: {} };
    const p = client(target);
    expect(isDelegate(p.hooks)).toBe(false);
    target.hooks.run = () => {};
    expect(isDelegate(p.hooks)).toBe(true);
  });

  it('a child stays with its object while the root is the same', () => {
    const target = new Client('a');
    const p = client(swappable(target));
    const { users } = p;
    expect(p.users).toBe(users);
    target.users = new Users(target, 'replaced');
    expect([users.find(), p.users.find()]).toEqual(['a', 'replaced']);
  });

  it.each([
    ['a source', (source) => client(source)],
    ['a delegate of a source', (source) => client(delegate(source))],
    ['a client delegate of a source', (source) => client(client(source))],
    ['a live delegate of a source', (source) => client(delegate(source, { deep: 'live' }))],
  ])('a kept child and method follow a switch of %s', (_, wrap) => {
    const source = swappable(new Client('a'));
    const { users } = wrap(source).api.v1;
    const { find } = users;
    expect(find()).toBe('a');
    source.swap(new Client('b'));
    expect([users.find(), find()]).toEqual(['b', 'b']);
  });

  it('a kept child follows a delegate that the client holds', () => {
    const source = swappable(new Client('a'));
    const { users } = client({ inner: delegate(source) }).inner;
    source.swap(new Client('b'));
    expect(users.find()).toBe('b');
  });

  it('a getter runs once for a read, and once for each new target', () => {
    const [a, b] = [new Client('a'), new Client('b')];
    let current = a;
    const { builder } = client(dynamic(() => current));
    const seen = [a, b, b, a, b].map((target) => ((current = target), builder.find()));
    expect(seen).toEqual(['a 1', 'b 1', 'b 1', 'a 1', 'b 1']);
    expect([a.reads, b.reads]).toEqual([1, 1]);
  });

  it('the getter of a kept method runs once for each new target', () => {
    let reads = 0;
    const connect = (host) => ({
      get find() {
        return (reads++, () => host);
      },
    });
    const source = swappable(connect('a'));
    const { find } = client(source);
    source.swap(connect('b'));
    expect([find(), find(), reads]).toEqual(['b', 'b', 2]);
  });

  it('a call that fails over runs the getter on its path once on the backup', () => {
    const [a, b] = [new Client('a'), new Client('b')];
    const servers = selector({ a, b });
    const down = { call: (op, next) => (op.root === a ? JSON.parse('{') : next(op)) };
    const plugins = [failover(servers, { match: 'builder.find' }), down];
    const { builder } = client(servers, { plugins });
    expect([builder.find(), builder.find(), b.reads]).toEqual(['b 1', 'b 1', 1]);
  });

  it('a path that the new target lacks is refused, and works again on a target that has it', () => {
    const source = swappable(new Client('a'));
    const { users } = client(source);
    source.swap({});
    expectRefusal(() => users.find(), 'NO_TARGET', /"users"/);
    source.swap({ users: [] });
    expectRefusal(() => users.find(), 'KIND_MISMATCH', /"users"/);
    source.swap(new Client('c'));
    expect(users.find()).toBe('c');
  });

  it('a back reference is the delegate, so its guards hold', () => {
    const p = client(swappable(new Client('a')));
    expect(p.api.v1.users.client).toBe(p);
  });

  it('a child that is an argument or a written value is unwrapped, and nothing inside one is', () => {
    const target = new Client('a');
    const p = client(target);
    const request = { users: p.api };
    expect(p.users.take(p.api)).toBe(target.api);
    expect(p.users.take(request)).toBe(request);
    expect(request.users).toBe(p.api);
    p.saved = p.users;
    expect(target.saved).toBe(target.users);
  });

  it('an argument is never inspected', () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    expect(client({ count: (...args) => args.length }).count(proxy, { proxy })).toBe(2);
  });

  it('a frozen part of a fixed target is frozen, and its calls pass the plugins', () => {
    const calls = recorder('call');
    const p = client(Object.freeze({ api: Object.freeze({ run: () => 1 }) }), { plugins: [calls] });
    expect([Object.isFrozen(p), Object.isFrozen(p.api), p.api.run()]).toEqual([true, true, 1]);
    expect(calls.seen).toEqual(['call api.run']);
  });

  it('a call through a kept child keeps its target from being retired', async () => {
    const retired = [];
    let finish;
    const connect = (host) => ({ host, api: { wait: () => new Promise((end) => (finish = end)) } });
    const source = swappable(connect('a'), { retire: ({ host }) => retired.push(host) });
    const { api } = client(source);
    source.swap(connect('b'));
    const waiting = api.wait();
    source.swap(connect('c'));
    expect(retired).toEqual(['a']);
    finish();
    await waiting;
    expect(retired).toEqual(['a', 'b']);
  });

  it("follow reports a child's own objects", () => {
    const [a, b] = [new Client('a'), new Client('b')];
    const source = swappable(a);
    const { users } = client(source);
    const switches = [];
    follow(users, (next, previous) => switches.push(next, previous));
    source.swap(b);
    expect(switches[0]).toBe(b.users);
    expect(switches[1]).toBe(a.users);
    expect(unwrap(users)).toBe(b.users);
  });

  it.each([
    ['a fixed target', (target) => target],
    ['a source', swappable],
  ])('revoking the delegate of %s reaches a kept child', (_, sourceOf) => {
    const p = client(sourceOf(new Client('a')));
    const { users } = p.api.v1;
    const { find } = users;
    find();
    revoke(p);
    expectRefusal(() => users.find, 'REVOKED');
    expectRefusal(find, 'REVOKED');
  });
});

it('a wrong mode of deep is refused with the list of modes', () => {
  expectRefusal(
    () => delegate({}, { deep: 'nonsense' }),
    'INVALID_ARGUMENT',
    /true or false, "client" or "live"/,
  );
});
