import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { expect, it } from 'vitest';
import { collect, growthOf } from '../support/node.js';

it('lets 100,000 dropped selectors over one lasting source go', async () => {
  const lasting = swappable({ n: 1 });
  const growth = await growthOf(async () => {
    for (let batch = 0; batch < 10; batch++) {
      for (let made = 0; made < 10_000; made++) delegate(selector({ lasting })).n;
      await collect();
    }
  });
  expect([growth < 5_000_000, lasting.current.n]).toEqual([true, 1]);
});

it('lets a selector go once its last listener has, and tells the next one', async () => {
  const [lasting, told] = [swappable({ n: 1 }), []];
  const kept = selector({ lasting });
  kept.onSwap(() => told.push('removed'))();
  kept.onSwap((next) => told.push(next.n));
  const dropped = new WeakRef({});
  selector({ lasting, other: dropped.deref() }).onSwap(() => {})();
  await collect();
  lasting.swap({ n: 2 });
  expect([dropped.deref(), told]).toEqual([undefined, [2]]);
});

it.each([true, 'live'])(
  'gives matches text in step with the length of a list, under deep: %s',
  (deep) => {
    function textFor(length) {
      let [head, text] = [null, 0];
      for (let made = 0; made < length; made++) head = { next: head };
      const plugins = [{ match: (path) => (text += path.length), get: (op, next) => next(op) }];
      for (let node = delegate(head, { deep, plugins }); node; node = node.next);
      return text;
    }
    expect(textFor(20_000)).toBeLessThanOrEqual(textFor(2000) * 11);
  },
);

it('lets a replaced target go that a stack, a twin and a live child have used', async () => {
  const make = () => ({
    part: { run: () => 1 },
    run() {
      return this.part.run();
    },
  });
  const source = swappable(make());
  const old = new WeakRef(source.current);
  const p = delegate(delegate(source, { deep: 'live' }), { deep: 'live', self: true });
  const { part } = p;
  p.run() + part.run();
  source.swap(make());
  await collect();
  expect([old.deref(), part.run(), p.run()]).toEqual([undefined, 1, 1]);
});

it('lets the targets and the results of finished jobs go', async () => {
  const make = () => ({ part: { run: async () => ({}) } });
  const source = swappable(make(), { retire() {} });
  const p = delegate(delegate(source, { deep: 'client' }), { deep: 'client' });
  const release = source.hold();
  const old = new WeakRef(source.current);
  const result = new WeakRef(await pin(p, (pinned) => pinned.part.run()));
  await collect();
  expect(result.deref()).toBe(undefined);
  source.swap(make());
  release();
  await collect();
  expect([old.deref(), release, await p.part.run()]).toEqual([undefined, release, {}]);
});

it('lists a call that never settles without keeping its promise alive', async () => {
  const source = swappable({ hang: () => new Promise(() => {}) }, { retire() {} });
  const result = new WeakRef(delegate(source).hang());
  await collect();
  expect([result.deref(), source.pending()]).toMatchObject([undefined, [{ path: 'hang' }]]);
});
