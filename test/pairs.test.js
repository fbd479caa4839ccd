// Each option with each source and each plugin, on each tier. None of them may change what this
// program sees, apart from what the option itself promises.

import { dynamic, lazy, ref, revoke, selector, swappable, use } from 'proxy-delegate';
import { history, keepListeners, readonly, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, Query, recorder, tiers } from './support/index.js';
import { watchers } from './support/watchers.js';

class Shop {
  stock = 0;
  secret = 'hidden';
  shelf = { count: () => this.stock };
  constructor(name) {
    this.name = name;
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
    return { item, shop: this.name };
  }
  query() {
    return new Query();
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
    { pick: ['name', 'stock', 'shelf', 'label', 'add', 'find', 'query'] },
    (p) => !('secret' in p),
  ],
  omit: [{ omit: ['secret'] }, (p) => !Object.keys(p).includes('secret')],
  self: [{ self: true }, (p) => sees(p, () => p.add(0), 'set stock')],
  deep: [{ deep: true }, (p) => sees(p, () => p.shelf.count(), 'call shelf.count')],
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

const plugins = [
  ['none', () => ({})],
  // These name one target or one key, on purpose. store.test.js switches under a store.
  ...watchers.filter(([name]) => !name.includes('store')),
  [
    'validate on arguments',
    () => validate({ args: { add: [Number.isInteger] }, props: { stock: Number.isInteger } }),
  ],
  ['history', () => history()],
  ['readonly', () => readonly({ match: 'name' })],
  ['keepListeners', () => keepListeners()],
];

describe.each(tiers)('on a %s', (tier, wrap) => {
  const honoured = Object.entries(options).filter(
    ([name]) => tier === 'delegate' || !/deep|returns/.test(name),
  );

  describe.each(honoured)('the option %s', (_, [option, keepsPromise]) => {
    it.each(Object.entries(sources))(
      'works over the source %s with every plugin',
      async (_, makeSource) => {
        for (const [name, makePlugin] of plugins) {
          const [first, second] = [new Shop('first'), new Shop('second')];
          const [source, change] = makeSource(first, second);
          const shape =
            tier === 'delegate' ? {} : { shape: [Shop, 'name', 'stock', 'secret', 'shelf'] };
          const p = wrap(source, {
            ...option,
            ...shape,
            plugins: [makePlugin('find'), makePlugin('query')],
          });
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
          }
          revoke(p);
          expectRefusal(() => find('pen'), 'REVOKED');
        }
      },
    );
  });
});
