import { delegate, facade, partsOf, pin, selector, swappable, use } from 'proxy-delegate';
import { failover, until } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../support/console.js';
import { expectRefusal, recorder } from '../support/index.js';

class Table {
  constructor(client, name) {
    Object.assign(this, { client, name });
  }
  find() {
    if (this.client.isDown) throw new Error('down');
    return `${this.client.host} ${this.name}`;
  }
  findTwice() {
    return [this.find(), this.find()];
  }
  prepare() {
    return { run: () => this.client.host };
  }
}

class Client {
  made = [];
  settings = { max: 1 };
  constructor(host, isDown) {
    Object.assign(this, { host, isDown });
  }
  db(name) {
    this.made.push(name);
    return { table: (table) => new Table(this, `${name}.${table}`) };
  }
  async open(name) {
    return new Table(this, name);
  }
  query(callback) {
    this.finish = callback;
  }
}

const parts = ['db', 'db().table', 'open'];
const profile = defineProfile({ parts, helpers: 'db().table().findTwice' });

describe("a profile's parts", () => {
  it.each([
    ['a source', (source) => source],
    ['a delegate of a source', (source) => delegate(source)],
    ['a delegate with the same profile', (source) => delegate(source, { profile })],
  ])('are made again on each new target of %s, with the same arguments', (_, wrap) => {
    const [a, b] = [new Client('a'), new Client('b')];
    const source = swappable(a);
    const p = delegate(wrap(source), { profile });
    const [users, logs] = [p.db('app').table('users'), p.db('audit').table('logs')];
    expect(users.find()).toBe('a app.users');
    source.swap(b);
    expect([users.find(), logs.find(), users.find()]).toEqual([
      'b app.users',
      'b audit.logs',
      'b app.users',
    ]);
  });

  it('are made once on each target', () => {
    const [source, b] = [swappable(new Client('a')), new Client('b')];
    const users = delegate(source, { profile }).db('app').table('users');
    source.swap(b);
    users.find();
    users.find();
    expect(b.made).toEqual(['app']);
  });

  it('are made on the next member when a call fails over', () => {
    const servers = selector({ a: new Client('a', true), b: new Client('b') });
    const plugins = [failover(servers, { match: 'db().table().find' })];
    const users = delegate(servers, { profile, plugins, strict: true }).db('app').table('users');
    expect([users.find(), servers.active]).toEqual(['b app.users', 'b']);
  });

  it('stay on the object of a job', () => {
    const source = swappable(new Client('a'));
    const p = delegate(source, { profile });
    const kept = p.db('app').table('users');
    const found = pin(kept, (users) =>
      pin(p, (pinned) => {
        source.swap(new Client('b'));
        return [users.find(), pinned.db('app').table('logs').find(), kept.find()];
      }),
    );
    expect(found).toEqual(['a app.users', 'a app.logs', 'b app.users']);
  });

  it('stay on their target if they come from a promise, and still pass the plugins', async () => {
    const [source, calls] = [swappable(new Client('a')), recorder('call')];
    const users = await delegate(source, { profile, plugins: [calls] }).open('users');
    source.swap(new Client('b'));
    expect(users.find()).toBe('a users');
    expect(calls.seen).toEqual(['call open', 'call open().find']);
  });

  it('show their arguments to a plugin', () => {
    const calls = recorder('call');
    const p = delegate(new Client('a'), { profile, plugins: [calls], returns: /prepare$/ });
    p.db('app').table('users').prepare().run();
    expect(calls.ops.map(partsOf)).toEqual([[], [['app']], [['app'], ['users']], undefined]);
  });
});

it("a helper's inner calls pass the plugins", () => {
  const calls = recorder('call');
  const users = delegate(new Client('a'), { profile, plugins: [calls] })
    .db('app')
    .table('users');
  calls.seen.length = 0;
  expect(users.findTwice()).toEqual(['a app.users', 'a app.users']);
  expect(calls.ops.slice(-3).map(({ key }) => key)).toEqual(['findTwice', 'find', 'find']);
});

it("a profile's until keeps a target open, and the user's entry for the same path wins", () => {
  const waiting = defineProfile({ until: { query: 'callback' } });
  const isRetiredAtSwap = (plugins) => {
    let isRetired = false;
    const source = swappable(new Client('a'), { retire: () => (isRetired = true) });
    delegate(source, { profile: waiting, plugins }).query(() => {});
    source.swap(new Client('b'));
    return isRetired;
  };
  expect(isRetiredAtSwap([])).toBe(false);
  expect(isRetiredAtSwap([until({ query: 'await' })])).toBe(true);
});

it("a profile implies deep: 'client', and the user's deep and returns win", () => {
  const [a, source] = [new Client('a'), swappable(new Client('a'))];
  expect(delegate(a, { profile }).settings).toBe(a.settings);
  expect(delegate(a, { profile, deep: true }).settings).not.toBe(a.settings);
  const db = delegate(source, { profile, returns: 'db' }).db('app');
  source.swap(new Client('b'));
  expect(db.table('users').find()).toBe('a app.users');
});

it("a profile's plugins are made for each delegate, and run inside the user's", () => {
  const order = [];
  const note = (name) => ({ call: (op, next) => (order.push(name), next(op)) });
  let made = 0;
  const noting = defineProfile({ plugins: () => [note(`profile ${++made}`)] });
  delegate(new Client('a'), { profile: noting });
  delegate(new Client('a'), { profile: noting, plugins: [note('user')] }).db();
  expect(order).toEqual(['user', 'profile 2']);
});

it("a user's plugin reads the profile, also when it is added later", () => {
  const seen = [];
  const plugin = { configure: (context) => void seen.push(context.profile) };
  use(delegate({}, { profile, plugins: [plugin] }), plugin);
  delegate({}, { plugins: [plugin] });
  expect(seen).toEqual([profile, profile, undefined]);
});

it("a profile's paths raise no warning where the client lacks them", async () => {
  const wide = defineProfile({ parts: 'gone', helpers: 'lost', until: { missing: 'await' } });
  const { warn } = await consoleOf(() => {
    delegate({}, { profile: wide });
    delegate({}, { profile: wide, strict: true });
  });
  expect(warn).toEqual([]);
});

it.each([
  [() => defineProfile({ repeatible: 'find' }), /"repeatible".*Choose from .*"repeatable"/],
  [() => defineProfile({ parts: 1 }), /"parts".*Pass a path/],
  [() => defineProfile({ until: { query: 'later' } }), /"callback"/],
  [() => defineProfile({ isOutage: async () => true }), /not async/],
  [() => defineProfile(), /Pass an object/],
  [() => delegate({}, { profile: { parts } }), /defineProfile/],
  [() => delegate({}, { profile: { ...profile } }), /defineProfile/],
  [() => delegate({}, { profile: defineProfile({ plugins: () => ({}) }) }), /list of plugins/],
  [() => facade({}, { profile }), /delegate\(\)/],
])('a wrong profile is refused with what to pass (%#)', (action, message) => {
  expectRefusal(action, 'INVALID_ARGUMENT', message);
});

it('refuses a profile in the list of plugins', () => {
  const plugins = [defineProfile({ secrets: 'login' })];
  expectRefusal(() => delegate({}, { plugins }), 'INVALID_ARGUMENT', /the option "profile"/);
});
