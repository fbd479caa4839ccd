import fc from 'fast-check';
import { delegate, dynamic, isDelegate, selector, swappable, unwrap } from 'proxy-delegate';
import { expect, it } from 'vitest';
import { recorder } from '../../support/index.js';

const DATA = {
  number: () => 7,
  empty: () => ({}),
  record: () => ({ a: { b: [1, { c: 2 }] }, at: new Date(5) }),
  list: () => [{ a: 1 }],
  date: () => new Date(1234),
  map: () => new Map([[1, {}]]),
  bytes: () => new Uint8Array(1),
  error: () => new RangeError('x'),
};
const KEYS = ['a', 'b', 'c'];

/** A part is a plain object or an instance, and holds each member in a field or behind a getter. */
const { part: partSpec } = fc.letrec((tie) => ({
  member: fc.record({
    via: fc.constantFrom('field', 'getter', 'fresh getter'),
    value: fc.oneof({ maxDepth: 4 }, fc.constantFrom(...Object.keys(DATA), 'root'), tie('part')),
  }),
  part: fc.record({
    isInstance: fc.boolean(),
    isFrozen: fc.boolean(),
    members: fc.dictionary(fc.constantFrom(...KEYS), tie('member'), { minKeys: 1 }),
  }),
}));

class Part {
  #id;
  constructor(id) {
    this.#id = id;
  }
  whoami() {
    return this.#id;
  }
}

/** Builds a graph. Each part and each piece of data has an id that says where and when it was made. */
function build(spec, name) {
  const graph = { name, getterRuns: 0, ids: new Map() };
  let made = 0;
  function make(value, path) {
    if (value === 'root') return graph.root;
    const id = `${name} ${path} ${made++}`;
    const makePart = () => (value.isInstance ? new Part(id) : { whoami: () => id });
    const object = typeof value === 'string' ? DATA[value]() : makePart();
    if (typeof object === 'object') graph.ids.set(object, id);
    graph.root ??= object;
    for (const [key, member] of Object.entries(value.members ?? {})) {
      const fresh = () => make(member.value, `${path}.${key}`);
      const kept = member.via === 'fresh getter' ? undefined : fresh();
      const get = () => (graph.getterRuns++, kept ?? fresh());
      const descriptor = member.via === 'field' ? { value: kept, writable: true } : { get };
      Object.defineProperty(object, key, { ...descriptor, enumerable: true, configurable: true });
    }
    return value.isFrozen ? Object.freeze(object) : object;
  }
  make(spec, '');
  return graph;
}

const step = fc.record({ from: fc.nat(), key: fc.constantFrom(...KEYS, 'whoami') });
const isPart = (value) => typeof value?.whoami === 'function';
const RUNS = { seed: 20261224, numRuns: 150 };

const WRAPPERS = {
  fixed: (root) => root,
  swappable,
  dynamic: (root) => dynamic(() => root),
  stack: (root) => delegate(swappable(root)),
};

it('with no switch, reads, calls, data and getters agree with the bare object', () => {
  const tier = fc.constantFrom(...Object.keys(WRAPPERS));
  const property = fc.property(
    partSpec,
    fc.array(step, { minLength: 12 }),
    tier,
    (spec, steps, name) => {
      const [bare, real] = [build(spec, 'x'), build(spec, 'x')];
      const calls = recorder('call');
      const p = delegate(WRAPPERS[name](real.root), { deep: 'client', plugins: [calls] });
      const held = [[bare.root, p]];
      for (const { from, key } of steps) {
        const [part, child] = held[from % held.length];
        const [expected, actual] = [part[key], child[key]];
        if (key === 'whoami') {
          expect(actual.call(child)).toBe(expected.call(part));
          expect(calls.seen.splice(0)).toHaveLength(1);
        } else if (isPart(expected)) held.push([expected, actual]);
        else {
          expect(isDelegate(actual)).toBe(false);
          expect(real.ids.get(actual) ?? actual).toBe(bare.ids.get(expected) ?? expected);
        }
        expect(real.getterRuns).toBe(bare.getterRuns);
      }
    },
  );
  fc.assert(property, RUNS);
});

it('with switches, each call reaches the current target, and each path is resolved once there', () => {
  const action = fc.oneof({ arbitrary: step, weight: 4 }, fc.constantFrom('x', 'y', 'z'));
  const property = fc.property(
    partSpec,
    fc.array(action, { minLength: 20 }),
    fc.boolean(),
    (spec, actions, isDynamic) => {
      const graphs = { x: build(spec, 'x'), y: build(spec, 'y'), z: build(spec, 'z') };
      const members = selector({ x: graphs.x.root, y: graphs.y.root, z: graphs.z.root });
      const held = [
        delegate(isDynamic ? dynamic(() => members.current) : members, { deep: 'client' }),
      ];
      for (const action of actions) {
        if (typeof action === 'string') members.select(action);
        else {
          const value = held[action.from % held.length][action.key];
          if (isPart(value)) held.push(value);
        }
        const current = graphs[members.active];
        const answers = held.map((child) => child.whoami());
        const { getterRuns } = current;
        expect(answers).toEqual(held.map((child) => current.ids.get(unwrap(child))));
        expect(held.map((child) => child.whoami())).toEqual(answers);
        expect(current.getterRuns).toBe(getterRuns);
      }
    },
  );
  fc.assert(property, RUNS);
});
