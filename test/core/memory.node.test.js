import { inspect } from 'node:util';
import { container, delegate, dynamic, lazy, revoke, selector, swappable } from 'proxy-delegate';
import { unique } from 'proxy-delegate/classes';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, Query, tiers } from '../support/index.js';
import { collect } from '../support/node.js';

const times = (count, action) => {
  for (let round = 0; round < count; round++) action(round);
};

/** Each of its own members holds the object, as bound methods and sub-clients do. */
function selfHolding() {
  const target = new Account();
  return Object.assign(target, {
    arrow: () => target.balance,
    classic: function () {
      return target.balance;
    },
    tagged: Object.assign(() => target.balance, { owner: target }),
    child: { owner: target, run: () => target.balance },
    wrapped: () => ({ owner: target }),
  });
}

describe.each([
  ...tiers,
  ['deep delegate', (target, options) => delegate(target, { ...options, deep: true })],
])('a %s lets go', (_, wrap) => {
  function hold(source) {
    const p = wrap(source, { plugins: [memoize({ match: 'wrapped' })] });
    const methods = [p.plus, p.arrow, p.classic, p.tagged];
    for (const method of [...methods, p.wrapped, p.child.run]) method(1);
    return { p, methods };
  }

  const sources = {
    swappable() {
      const source = swappable(selfHolding(), { retire() {} });
      return [source, () => void source.swap(selfHolding())];
    },
    selector() {
      const source = selector({ a: selfHolding(), b: selfHolding() });
      return [source, () => (source.select('b'), source.remove('a'))];
    },
    lazy() {
      const source = lazy(selfHolding);
      return [source, source.reset];
    },
    dynamic() {
      let current = selfHolding();
      return [dynamic(() => current), () => void (current = selfHolding())];
    },
  };

  it.each(Object.entries(sources))('of the target that a %s replaced', async (_, make) => {
    const [source, replace] = make();
    const old = new WeakRef(source.current);
    const { p, methods } = hold(source);
    replace();
    await collect();
    expect(old.deref()).toBeUndefined();
    expect([p.balance, ...methods.map((method) => method(0))]).toEqual([0, 0, 0, 0, 0]);
  });

  it('of its target when it is revoked', async () => {
    const old = new WeakRef(selfHolding());
    const { p, methods } = hold(old.deref());
    revoke(p);
    await collect();
    expect([old.deref(), methods.length]).toEqual([undefined, 4]);
  });
});

describe('weak holds', () => {
  it('a revoked tree lets go though a child is held', async () => {
    const old = new WeakRef(selfHolding());
    const p = delegate(old.deref(), { deep: true });
    const { child } = p;
    revoke(p);
    await collect();
    expect([old.deref(), inspect(child)]).toEqual([undefined, '[delegate with no target]']);
  });

  it('the last of many pages lets most of the earlier ones go', async () => {
    const pages = [];
    function next() {
      const page = { next };
      pages.push(new WeakRef(page));
      return page;
    }
    let page = delegate({ next }, { returns: /next$/ });
    times(2000, () => (page = page.next()));
    await collect();
    expect([pages.filter((one) => one.deref()).length < 200, 'next' in page]).toEqual([true, true]);
  });

  it('a container lets its members go', async () => {
    const layout = container({ z: 0 });
    const member = new WeakRef({});
    layout.of(member.deref(), { z: 1 });
    await collect();
    expect([member.deref(), layout.has({})]).toEqual([undefined, false]);
  });

  it('unique lets an instance go, even one that its argument holds', async () => {
    let made = 0;
    const Unique = unique(
      class {
        constructor(owner) {
          made++;
          if (typeof owner === 'object') owner.child = this;
        }
      },
    );
    const refs = [new WeakRef(new Unique('a')), new WeakRef(new Unique({}))];
    await collect();
    expect(refs.map((one) => one.deref())).toEqual([undefined, undefined]);
    expect([new Unique('a') === new Unique('a'), made]).toEqual([true, 3]);
  });

  it('a query that is dropped unawaited stops holding back retire', async () => {
    const retired = [];
    const source = swappable({ query: () => new Query() }, { retire: () => retired.push('old') });
    delegate(source).query();
    source.swap({});
    expect(retired).toEqual([]);
    await collect();
    expect(retired).toEqual(['old']);
  });
});

it('prints a target that was locked from the start as it is now', () => {
  for (const target of [Object.seal({ n: 1 }), Object.freeze(new Map([[1, 2]]))]) {
    const p = delegate(target);
    Object.isFrozen(p);
    Reflect.set(target, 'n', 2);
    expect(inspect(p)).toBe(inspect(target));
  }
});
