import fc from 'fast-check';
import {
  compose,
  container,
  delegate,
  dynamic,
  facade,
  lazy,
  ref,
  selector,
  swappable,
  use,
} from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { deferred } from '../support/index.js';

class Store {
  value = 0;
  constructor(id) {
    this.id = id;
  }
  find(key) {
    return `${this.id} ${key} ${this.value}`;
  }
  async load(key) {
    return `${this.id} ${key}`;
  }
  save(value) {
    this.value = value;
  }
}

/** Each gives a source over the first store, and the way to put another one behind it. */
const sources = {
  swappable(stores) {
    const source = swappable(stores[0], { retire() {} });
    return [source, (id) => source.swap(stores[id])];
  },
  selector(stores) {
    const source = selector({ ...stores.map((store, id) => (id ? delegate(store) : store)) });
    return [source, (id) => source.select(String(id))];
  },
  lazy(stores) {
    let current = 0;
    const source = lazy(() => stores[current]);
    // A facade needs a target to take its members from.
    source.current;
    return [source, (id) => ((current = id), source.reset())];
  },
  dynamic(stores) {
    let current = 0;
    return [dynamic(() => stores[current]), (id) => (current = id)];
  },
  ref(stores) {
    const holder = { store: stores[0] };
    return [ref(holder, 'store'), (id) => (holder.store = stores[id])];
  },
};

const wrappers = {
  delegate: (below) => delegate(below),
  'delegate with self': (below) => delegate(below, { self: true }),
  facade: (below) => facade(below),
  'facade on closures': (below) => facade(below, { codegen: false }),
  compose: (below) => compose({ other: 1 }, below),
  container: (below) => container({ z: 0 }).of(below),
};

/** A cache as a user writes one, with its state by the op's object. */
function cacheBy(field) {
  const caches = new WeakMap();
  const forget = (op, next) => (caches.delete(op[field]), next(op));
  return {
    set: forget,
    call(op, next) {
      if (op.key === 'save') return forget(op, next);
      if (!caches.has(op[field])) caches.set(op[field], new Map());
      const [cache, key] = [caches.get(op[field]), `${op.key} ${op.args}`];
      if (!cache.has(key)) cache.set(key, next(op));
      return cache.get(key);
    },
  };
}

const plugins = {
  memoize: () => memoize({ match: ['find', 'load'], invalidateOn: 'save' }),
  'by target': () => cacheBy('target'),
  'by root': () => cacheBy('root'),
  waiting: (gate) => ({ match: 'load', call: async (op, next) => (await gate(), next(op)) }),
};

const oneOf = (table) => fc.constantFrom(...Object.keys(table));
const level = fc.record({
  wrapper: oneOf(wrappers),
  uses: fc.array(oneOf(plugins), { maxLength: 2 }),
});
const step = fc.record({
  kind: fc.constantFrom('find', 'kept', 'load', 'save', 'write', 'switch', 'switch', 'open'),
  n: fc.nat(2),
});

it('in any stack, every answer is that of the object that was current when the call began', async () => {
  const levels = fc.array(level, { minLength: 1, maxLength: 4 });
  const steps = fc.array(step, { maxLength: 30, size: 'max' });
  await fc.assert(
    fc.asyncProperty(oneOf(sources), levels, steps, async (sourceName, levels, steps) => {
      const stores = [0, 1, 2].map((id) => new Store(id));
      const [source, switchTo] = sources[sourceName](stores);
      let gate = deferred();
      const p = levels.reduce((below, { wrapper, uses }) => {
        const wrapped = wrappers[wrapper](below);
        for (const name of uses)
          use(
            wrapped,
            plugins[name](() => gate.promise),
          );
        return wrapped;
      }, source);
      const { find } = p;

      const [values, loads] = [[0, 0, 0], []];
      let current = 0;
      for (const { kind, n } of steps) {
        const expected = `${current} ${n} ${values[current]}`;
        if (kind === 'find') expect(p.find(n)).toBe(expected);
        if (kind === 'kept') expect(find(n)).toBe(expected);
        if (kind === 'load') loads.push([p.load(n), `${current} ${n}`]);
        if (kind === 'save') p.save((values[current] = n));
        if (kind === 'write') p.value = values[current] = n;
        if (kind === 'switch') switchTo((current = n));
        if (kind === 'open') {
          gate.resolve();
          gate = deferred();
          await null;
        }
      }
      gate.resolve();
      for (const [answer, expected] of loads) expect(await answer).toBe(expected);
      expect(stores.map(({ value }) => value)).toEqual(values);
    }),
    { seed: 11, numRuns: 1500 },
  );
});
