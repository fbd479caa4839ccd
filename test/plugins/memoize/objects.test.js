// Which object an entry belongs to, and which changes empty it.

import { compose, container, delegate, dynamic, facade, swappable } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { memoize, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';

class Repo {
  runs = 0;
  constructor(name = 'a') {
    this.name = name;
  }
  async find() {
    return `${this.name}${++this.runs}`;
  }
  async save() {}
}

const backends = [
  ['in memory', () => ({})],
  ['in a store', () => ({ store: new Map(), namespace: (root) => root.name ?? 'root' })],
];

describe.each(backends)('memoize %s', (_, backend) => {
  const cached = (options) => memoize({ ...backend(), invalidateOn: /save$/, ...options });

  it.each([
    ['a delegate', (source) => delegate(source)],
    ['a facade', (source) => facade(source, { shape: Repo })],
    ['a composition', (source) => compose(source)],
  ])('keeps tenants apart behind %s', async (_, inner) => {
    const tenants = { a: new Repo('a'), b: new Repo('b') };
    let tenant = 'a';
    const p = delegate(inner(dynamic(() => tenants[tenant])), { plugins: [cached()] });
    const answers = [];
    for (tenant of 'abab') answers.push(await p.find());
    expect(answers).toEqual(['a1', 'b1', 'a1', 'b1']);
  });

  it('keeps tenants apart under a live child, and forgets for all of them', async () => {
    const tenants = {
      a: { name: 'a', repo: new Repo('a') },
      b: { name: 'b', repo: new Repo('b') },
    };
    let tenant = 'a';
    const cache = cached();
    const source = dynamic(() => tenants[tenant]);
    const { repo } = delegate(source, { deep: 'live', plugins: [cache] });
    const answers = [];
    for (tenant of 'abab') answers.push(await repo.find());
    await cache.forget('repo.find');
    for (tenant of 'ab') answers.push(await repo.find());
    expect(answers).toEqual(['a1', 'b1', 'a1', 'b1', 'a2', 'b2']);
  });

  it('keeps apart the objects that one getter gives', async () => {
    const repos = { a: new Repo('a'), b: new Repo('b') };
    let tenant;
    const app = {
      get db() {
        return repos[tenant];
      },
    };
    const p = delegate(app, { deep: true, plugins: [cached()] });
    const answers = [];
    for (tenant of 'abab') answers.push(await p.db.find());
    expect(answers).toEqual(['a1', 'b1', 'a1', 'b1']);
  });

  it('keeps two inner wrappers of one object apart, and empties both', async () => {
    const [repo, cache] = [new Repo(), cached()];
    const marked = (mark) => {
      const plugins = [{ call: (op, next) => next(op).then((value) => mark + value) }];
      return delegate(delegate(repo, { plugins }), { plugins: [cache] });
    };
    const [one, other] = [marked('+'), marked('-')];
    const both = async () => [await one.find(), await other.find()];
    expect([await both(), await both()]).toEqual(Array(2).fill(['+a1', '-a2']));
    await one.save();
    expect(await both()).toEqual(['+a3', '-a4']);
    await cache.forget('find');
    expect(await both()).toEqual(['+a5', '-a6']);
  });

  it('keeps the views of two containers apart', async () => {
    const object = {
      async depth() {
        return this.z;
      },
    };
    const plugins = [cached()];
    const [low, high] = [1, 2].map((z) =>
      delegate(container({ z }, { self: true }).of(object), { plugins }),
    );
    expect([await low.depth(), await high.depth()]).toEqual([1, 2]);
  });

  it('sees an invalidation through either root of a shared child, and below it', async () => {
    const repo = Object.assign(new Repo(), { below: new Repo('b') });
    const plugins = [cached()];
    const [one, other] = ['one', 'other'].map((name) =>
      delegate({ name, repo, async save() {} }, { deep: true, plugins }),
    );
    const read = async () => `${await one.repo.find()} ${await one.repo.below.find()}`;
    expect([await read(), await read()]).toEqual(['a1 b1', 'a1 b1']);
    await other.repo.save();
    expect(await read()).toBe('a2 b2');
    const before = await other.repo.find();
    await other.save();
    expect(await other.repo.find()).not.toBe(before);
  });

  it('is emptied across the parts of a composition', async () => {
    const reader = { runs: 0, name: 'reader', find: Repo.prototype.find };
    const p = delegate(compose(reader, { name: 'writer', async save() {} }), {
      plugins: [cached()],
    });
    const before = [await p.find(), await p.find()];
    await p.save();
    expect([...before, await p.find()]).toEqual(['reader1', 'reader1', 'reader2']);
  });

  it('keeps a method and its override apart', async () => {
    const decorate = intercept(cached({ invalidateOn: undefined }));
    class Base extends Repo {
      async find() {
        return super.find();
      }
    }
    class Derived extends Base {
      async find() {
        return `(${await super.find()})`;
      }
      inherited() {
        return super.find();
      }
    }
    for (const { prototype } of [Base, Derived]) {
      prototype.find = decorate(prototype.find, { kind: 'method', name: 'find' });
    }
    for (const repo of [new Derived('a'), delegate(new Derived('b'), { self: true })]) {
      const one = `${repo.name}1`;
      expect([await repo.find(), await repo.inherited(), await repo.find()]).toEqual([
        `(${one})`,
        one,
        `(${one})`,
      ]);
    }
  });

  it('hits on a method that a getter makes anew at each read', async () => {
    let runs = 0;
    const target = {
      get find() {
        return async () => ++runs;
      },
    };
    const p = delegate(target, { plugins: [cached()] });
    expect([await p.find(), await p.find()]).toEqual([1, 1]);
  });

  it('is emptied by the methods that change an array, and never caches them', async () => {
    const target = {
      items: [],
      async count() {
        return this.items.length;
      },
    };
    const p = delegate(target, { deep: true, plugins: [cached()] });
    const counts = [await p.count()];
    for (const method of ['push', 'push', 'unshift', 'pop']) {
      p.items[method]('x');
      counts.push(await p.count());
    }
    expect(counts).toEqual([0, 1, 2, 3, 2]);
  });
});

describe.each(backends)('memoize %s, under until', (_, backend) => {
  it('caches no call with a callback, and is emptied when that is called', async () => {
    let [runs, finish] = [0, undefined];
    const target = {
      query: (sql, callback) => (callback ? void callback(null, ++runs) : Promise.resolve(++runs)),
      save: (callback) => void (finish = callback),
    };
    const cache = memoize({ ...backend(), key: ([sql]) => sql, invalidateOn: 'save' });
    const p = delegate(target, {
      plugins: [cache, until({ query: 'callback', save: 'callback' })],
    });
    const called = () => new Promise((resolve) => p.query('sql', (_, run) => resolve(run)));
    p.save(() => {});
    await p.query('first');
    const answers = [await p.query('sql'), await called(), await called(), await p.query('sql')];
    finish();
    expect([...answers, await p.query('sql')]).toEqual([2, 3, 4, 2, 5]);
  });
});

describe('memoize in memory', () => {
  it('caches no field that a facade in between shows as a getter', () => {
    const target = { field: 1 };
    const p = delegate(facade(target), { plugins: [memoize({ match: 'field' })] });
    expect([p.field, ++target.field, p.field]).toEqual([1, 2, 2]);
  });

  it('is emptied by a change to a Map, and still caches a set() of any other class', () => {
    const map = delegate(new Map(), { plugins: [memoize({ match: 'get' })] });
    expect([map.get(1), map.set(1, 'one').get(1)]).toEqual([undefined, 'one']);
    let runs = 0;
    const other = delegate({ set: () => ++runs }, { plugins: [memoize()] });
    expect([other.set(), other.set()]).toEqual([1, 1]);
  });

  it('honours a write through a root that has not read the shared child yet', async () => {
    const [repo, plugins] = [new Repo(), [memoize()]];
    const [one, other] = [1, 2].map(() => delegate({ repo }, { deep: true, plugins }));
    expect(await one.repo.find()).toBe('a1');
    other.changed = true;
    expect([await other.repo.find(), await one.repo.find()]).toEqual(['a2', 'a2']);
  });

  it('forgets a getter, and tells members of one name apart by their paths', async () => {
    let runs = 0;
    const target = {
      users: new Repo('u'),
      orders: new Repo('o'),
      get total() {
        return ++runs;
      },
    };
    const cache = memoize({ match: ['total', /find$/] });
    const p = delegate(target, { deep: true, plugins: [cache] });
    const all = async () => [p.total, await p.users.find(), await p.orders.find()];
    await all();
    cache.forget('total');
    cache.forget('users.find');
    expect(await all()).toEqual([2, 'u2', 'o1']);
  });
});

describe('a string namespace', () => {
  const cached = (store = new Map()) => memoize({ store, namespace: 'app', invalidateOn: 'save' });

  it('serves all parts of a composition, but no part that replaces one', async () => {
    const writer = swappable({ async save() {} });
    const p = delegate(compose({ name: 'a', runs: 0, find: Repo.prototype.find }, writer), {
      plugins: [cached()],
    });
    await p.find();
    await p.save();
    expect([await p.find(), await p.find()]).toEqual(['a2', 'a2']);
    writer.swap({ async save() {} });
    await expect(p.save()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  it('is shared by processes through stacked wrappers, and through plain fields', async () => {
    const store = new Map();
    const [a, b] = ['a', 'b'].map((name) =>
      delegate(delegate(Object.assign(new Repo(name), { users: new Repo(name) }), { deep: true }), {
        deep: true,
        plugins: [cached(store)],
      }),
    );
    const answers = [await a.find(), await b.find(), await a.users.find(), await b.users.find()];
    expect(answers).toEqual(Array(4).fill('a1'));
    expect(await a.find.call(new Repo('c'))).toBe('c1');
  });

  it('never gives one process what a getter gave another', async () => {
    const store = new Map();
    const [a, b] = [new Repo('a'), new Repo('b')].map((repo) =>
      delegate(Object.defineProperty({}, 'db', { get: () => repo, configurable: true }), {
        deep: true,
        plugins: [cached(store)],
      }),
    );
    expect([await a.db.find(), await b.db.find()]).toEqual(['a1', 'b1']);
  });

  it('does not cache a path that was cut', async () => {
    const name = 'n'.repeat(1000);
    const p = delegate({ [name]: new Repo() }, { deep: true, plugins: [cached()] });
    expect([await p[name].find(), await p[name].find()]).toEqual(['a1', 'a2']);
  });
});
