// The cache on Node with globals removed. This stands in for Hermes and for Jest's jsdom.

import { delegate, swappable } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { deferred, expectRefusal } from '../../support/index.js';
import { collect } from '../../support/node.js';
import { openStore, peerOn } from '../../support/stores.js';

const without = (...names) => names.forEach((name) => vi.stubGlobal(name, undefined));
afterEach(() => vi.unstubAllGlobals());

describe('without WeakRef and FinalizationRegistry', () => {
  it('memory serves and invalidates the entries of children', () => {
    without('WeakRef', 'FinalizationRegistry');
    let runs = 0;
    const p = delegate({ child: { find: () => ++runs } }, { deep: true, plugins: [memoize()] });
    expect([p.child.find(), p.child.find(), (p.field = 0), p.child.find()]).toEqual([1, 1, 0, 2]);
  });

  it('no more replaced targets stay alive than `max` and the 1,000 standbys', async () => {
    const Ref = WeakRef;
    without('WeakRef', 'FinalizationRegistry');
    const source = swappable({ find() {} });
    const p = delegate(source, { plugins: [memoize({ max: 10 })] });
    const refs = Array.from({ length: 1500 }, () => {
      source.swap({ find: () => 1 });
      p.find();
      return new Ref(source.current);
    });
    await collect();
    expect(refs.filter((ref) => ref.deref()).length).toBeLessThanOrEqual(1010);
    expect(p.find()).toBe(1);
  });
});

it('a store is shared without TextEncoder, structuredClone, crypto or weak references', async () => {
  without('TextEncoder', 'structuredClone', 'crypto', 'WeakRef', 'FinalizationRegistry');
  const store = openStore();
  const [one, other] = [0, 1].map(() => peerOn(store, { namespace: 'é'.repeat(150) }));
  expect([await one.p.find(), await one.p.find('b'), await other.p.find('b')]).toEqual([1, 2, 2]);
  await one.cache.clear();
  expect([await other.p.find('b'), one.errors, other.errors]).toEqual([1, [], []]);
  expect(store.keys('generation')[0]).not.toContain('é');
});

it('`copy: true` names the missing structuredClone, and a function works', () => {
  without('structuredClone');
  const copying = (copy) => delegate({ find: () => [1] }, { plugins: [memoize({ copy })] });
  expectRefusal(() => copying(true).find(), 'INVALID_ARGUMENT', /no structuredClone.*"copy"/);
  expect(copying((list) => [...list]).find()).toEqual([1]);
});

describe('where requests may share no promise', () => {
  const onWorkers = () => vi.stubGlobal('navigator', { userAgent: 'Cloudflare-Workers' });

  it('a call that an invalidation overtakes is not cached', async () => {
    onWorkers();
    const gate = deferred();
    const find = vi.fn().mockReturnValueOnce(gate.promise).mockResolvedValue('new');
    const p = delegate({ child: { find } }, { deep: true, plugins: [memoize()] });
    const first = p.child.find();
    p.field = 1;
    gate.resolve('old');
    expect([await first, await p.child.find()]).toEqual(['old', 'new']);
  });

  it("an SDK's promise is served if it is awaited, and its helpers make a call", async () => {
    onWorkers();
    class Reply extends Promise {
      withResponse() {
        return this.then((data) => ({ data, response: new Response('') }));
      }
    }
    let runs = 0;
    const p = delegate({ find: () => Reply.resolve(++runs) }, { plugins: [memoize()] });
    expect([await p.find(), await p.find(), (await p.find().withResponse()).data]).toEqual([
      1, 1, 2,
    ]);
  });
});
