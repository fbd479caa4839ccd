// Each option with each source and each plugin, on each tier. Every plugin is provoked, on the first
// target and again after a switch, and none may change what the rest of the program sees.

import { dynamic, lazy, ref, revoke, selector, swappable, use } from 'proxy-delegate';
import { trace } from 'proxy-delegate/otel';
import {
  history,
  hooks,
  keepListeners,
  log,
  memoize,
  readonly,
  requireOrder,
  timing,
  until,
  validate,
} from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, Query, recorder, tiers } from '../support/index.js';

/** What each shop has been asked, kept outside it so that counting is no write through a delegate. */
const counts = new Map();

class Shop {
  stock = 0;
  secret = 'hidden';
  shelf = { count: () => this.stock };
  constructor(name) {
    this.name = name;
    counts.set(name, { finds: 0, handlers: new Set() });
  }
  get label() {
    return `${this.name}: ${this.stock}`;
  }
  add(count) {
    this.stock += count;
    return this;
  }
  async find(item) {
    if (!item) throw new RangeError(this.name);
    return { item, shop: this.name, run: ++counts.get(this.name).finds };
  }
  query() {
    return new Query();
  }
  order(done) {
    counts.get(this.name).deliver = done;
  }
  on(_, handler) {
    counts.get(this.name).handlers.add(handler);
  }
  off(_, handler) {
    counts.get(this.name).handlers.delete(handler);
  }
}

/** Each gives a source over `first`, and the way to put `second` behind it. */
const sources = {
  none: (first) => [first],
  swappable: (first, second) => pair(swappable(first), (source) => source.swap(second)),
  'swappable with retire': (first, second) =>
    pair(swappable(first, { retire() {} }), (source) => source.swap(second)),
  selector: (first, second) =>
    pair(selector({ first, second }), (source) => source.select('second')),
  'selector of sources': (first, second) =>
    pair(selector({ first: swappable(first), second: lazy(() => second) }), (source) =>
      source.select('second'),
    ),
  lazy: (first, second) =>
    pair(
      lazy(() => first),
      (source) => ((first = second), source.reset()),
    ),
  dynamic: (first, second) =>
    pair(
      dynamic(() => first),
      () => (first = second),
    ),
  ref(first, second) {
    const holder = { shop: first };
    return [ref(holder, 'shop'), () => (holder.shop = second)];
  },
};
const pair = (source, change) => [source, () => change(source)];

const options = {
  none: [{}, (p) => p.secret === 'hidden'],
  extend: [
    {
      extend: (base) => ({
        add: (count) => base.add(count),
        title() {
          return this.name;
        },
      }),
    },
    (p) => p.title() === p.name,
  ],
  pick: [
    { pick: ['name', 'stock', 'shelf', 'label', 'add', 'find', 'query', 'order', 'on', 'off'] },
    (p) => !('secret' in p),
  ],
  omit: [{ omit: ['secret'] }, (p) => !Object.keys(p).includes('secret')],
  self: [{ self: true }, (p) => sees(p, () => p.add(0), 'set stock')],
  deep: [{ deep: true }, (p) => sees(p, () => p.shelf.count(), 'call shelf.count')],
  live: [{ deep: 'live' }, (p) => sees(p, () => p.shelf.count(), 'call shelf.count')],
  returns: [
    { returns: ['query', 'add'] },
    (p) => sees(p, () => p.query().where('a'), 'call query().where'),
  ],
};

function sees(p, action, operation) {
  const seen = recorder();
  const remove = use(p, seen);
  action();
  remove();
  return seen.seen.includes(operation);
}

const last = (entries) => entries.splice(0).at(-1);

/** Each gives plugins, and a provocation that fails unless they do their work on this shop. */
const plugins = {
  none: () => [[], () => {}],
  log() {
    const entries = [];
    return [
      [log({ match: ['find', 'query'], to: (entry) => entries.push(entry) })],
      async (p, shop) => {
        await p.find({ password: 'secret' });
        expect(last(entries)).toMatchObject({
          args: [{ password: '[redacted]' }],
          result: { shop: shop.name },
        });
      },
    ];
  },
  memoize: () => [
    [memoize({ match: ['find', 'query'], invalidateOn: 'add' })],
    async (p, shop) => {
      const [first, second] = [await p.find('cached'), await p.find('cached')];
      p.add(0);
      const third = await p.find('cached');
      expect([first.shop, second.run, third.run]).toEqual([shop.name, first.run, first.run + 1]);
      // The next target is asked this first, and must not get this entry.
      await p.find('pen');
    },
  ],
  'memoize with a store': () => [
    [
      memoize({
        match: 'find',
        invalidateOn: 'add',
        store: new Map(),
        namespace: (shop) => shop.name,
      }),
    ],
    async (p, shop) => {
      const [first, second] = [await p.find('stored'), await p.find('stored')];
      expect([first.shop, second.run]).toEqual([shop.name, first.run]);
    },
  ],
  validate: () => [
    [
      validate({
        args: { add: [Number.isInteger] },
        props: { stock: Number.isInteger },
        result: { find: ({ item }) => item !== 'forbidden', query: Array.isArray },
      }),
    ],
    async (p, shop) => {
      expectRefusal(() => p.add('2'), 'INVALID_VALUE');
      expectRefusal(() => (p.stock = '2'), 'INVALID_VALUE');
      expect([await p.find('forbidden').catch((error) => error.code), shop.stock]).toEqual([
        'INVALID_VALUE',
        3,
      ]);
    },
  ],
  hooks: () => [
    [
      hooks({
        match: ['find', 'query'],
        result: (value) => (value.item === 'hooked' ? value.shop : undefined),
      }),
    ],
    async (p, shop) => expect(await p.find('hooked')).toBe(shop.name),
  ],
  timing() {
    const timer = timing({ match: ['find', 'query'] });
    return [
      [timer],
      async (p) => {
        const { count, errors } = timer.stats().find;
        await p.find().catch(() => {});
        expect(timer.stats().find).toMatchObject({ count: count + 1, errors: errors + 1 });
      },
    ];
  },
  until() {
    const timer = timing({ match: 'order' });
    const ended = () => timer.stats().order?.count ?? 0;
    return [
      [timer, until({ order: 'callback' })],
      (p, shop) => {
        const before = ended();
        p.order(() => {});
        expect(ended()).toBe(before);
        counts.get(shop.name).deliver();
        expect(ended()).toBe(before + 1);
      },
    ];
  },
  trace() {
    const ended = [];
    const startActiveSpan = (name, _, run) =>
      run(new Proxy({}, { get: (_, key) => () => key === 'end' && ended.push(name) }));
    return [
      [trace({ match: ['find', 'query'], tracer: { startActiveSpan } })],
      async (p) => {
        ended.length = 0;
        await p.find('traced');
        expect(ended).toEqual(['find']);
      },
    ];
  },
  requireOrder: () => [
    [requireOrder({ on: ['order'] })],
    (p) => {
      expectRefusal(() => p.on('sale', () => {}), 'OUT_OF_ORDER');
      p.order(() => {});
      p.on('sale', () => {});
    },
  ],
  history() {
    const past = history();
    return [
      [past],
      (p, shop) => {
        p.stock = shop.name.length;
        expect(past.of('stock').at(-1).value).toBe(shop.name.length);
      },
    ];
  },
  readonly: () => [
    [readonly({ match: 'name' })],
    (p, shop) => {
      expectRefusal(() => (p.name = 'other'), 'READONLY');
      expect(counts.has(shop.name)).toBe(true);
    },
  ],
  keepListeners() {
    const handler = () => {};
    return [
      [keepListeners()],
      (p, shop, isAnnounced) => {
        if (shop.name === 'first') p.on('sale', handler);
        const holders = ['first', 'second'].filter((name) => counts.get(name).handlers.size);
        expect(holders).toEqual([isAnnounced ? shop.name : 'first']);
      },
    ];
  },
};

describe.each(tiers)('on a %s', (tier, wrap) => {
  const honoured = Object.entries(options).filter(
    ([name]) => tier === 'delegate' || !/deep|returns|live/.test(name),
  );

  describe.each(honoured)('the option %s', (_, [option, keepsPromise]) => {
    it.each(Object.entries(sources))(
      'works over the source %s with every plugin',
      async (sourceName, makeSource) => {
        for (const [name, makePlugins] of Object.entries(plugins)) {
          const [first, second] = [new Shop('first'), new Shop('second')];
          const [source, change] = makeSource(first, second);
          const [list, provoke] = makePlugins();
          const shape =
            tier === 'delegate' ? {} : { shape: [Shop, 'name', 'stock', 'secret', 'shelf'] };
          const p = wrap(source, { ...option, ...shape, plugins: list });
          const { find } = p;

          for (const shop of change ? [first, second] : [first]) {
            if (shop === second) change();
            const query = p.query();
            const found = await find('pen');
            p.stock = 1;
            expect(
              [p.add(2) === p, p.label, shop.stock, p.shelf.count(), found.shop],
              name,
            ).toEqual([true, `${shop.name}: 3`, 3, 3, shop.name]);
            expect([query.runs, [...(await query.where('a'))], keepsPromise(p)], name).toEqual([
              0,
              ['a'],
              true,
            ]);
            await expect(p.find(), name).rejects.toThrow(shop.name);
            await provoke(p, shop, !/dynamic|ref/.test(sourceName));
          }
          revoke(p);
          expectRefusal(() => find('pen'), 'REVOKED');
        }
      },
    );
  });
});
