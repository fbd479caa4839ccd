import { delegate, swappable, unwrap } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { Account, pause, recorder, thrownBy } from '../support/index.js';

const everything = () => recorder('get', 'set', 'delete', 'call', 'construct', 'reshape');

// The bare object is the oracle: each assertion must hold for it too.
const lockable = [
  ['the bare object', (target) => target],
  ['a delegate', (target) => delegate(target)],
  [
    'a delegate with plugins',
    (target) => delegate(target, { plugins: [everything(), log({ reads: true, to() {} })] }),
  ],
  ['a delegate of a delegate', (target) => delegate(delegate(target), { plugins: [everything()] })],
];
const ways = [...lockable, ['a delegate over a source', (target) => delegate(swappable(target))]];

const kept = {};
const builtIns = {
  Map: [() => new Map([['a', 1]]), (m) => [m.set('b', 2) === m, m.get('a'), m.size, [...m]]],
  Set: [() => new Set([1]), (s) => [s.add(2) === s, s.has(2), s.size, [...s]]],
  WeakMap: [() => new WeakMap([[kept, 1]]), (m) => [m.get(kept), m.delete(kept), m.has(kept)]],
  WeakSet: [() => new WeakSet([kept]), (s) => s.has(kept)],
  WeakRef: [() => new WeakRef(kept), (r) => r.deref() === kept],
  FinalizationRegistry: [() => new FinalizationRegistry(() => {}), (r) => r.unregister(kept)],
  Date: [() => new Date(0), (d) => [d.setUTCFullYear(2000), +d, `${d}`, JSON.stringify(d)]],
  RegExp: [
    () => /a(b)/g,
    (r) => [r.exec('abab')[1], r.lastIndex, r.source, 'abab'.replace(r, '$1')],
  ],
  Error: [() => new RangeError('no'), (e) => [e.message, `${e}`, typeof e.stack]],
  Promise: [() => Promise.resolve(1), async (p) => [await p, await p.then((n) => n + 1)]],
  ArrayBuffer: [() => new ArrayBuffer(4), (b) => [b.byteLength, b.slice(1).byteLength]],
  DataView: [
    () => new DataView(new ArrayBuffer(4)),
    (v) => [v.setInt8(0, 7), v.getInt8(0), v.byteLength],
  ],
  Uint8Array: [
    () => Uint8Array.of(3, 1),
    (a) => [(a[1] = 258), a.sort() === a, a.length, [...a], a[5]],
  ],
  BigInt64Array: [() => BigInt64Array.of(1n), (a) => [a[0], thrownBy(() => (a[0] = 1)).name]],
  Number: [() => Object(1.5), (n) => [n + 1, n.toFixed(2)]],
  String: [() => Object('ab'), (s) => [s + 'c', s.length, s[0], [...s], s.toUpperCase()]],
  Boolean: [() => Object(false), (b) => b.valueOf()],
  Symbol: [() => Object(Symbol.iterator), (s) => s.description],
  BigInt: [() => Object(2n), (n) => n * 2n],
  Arguments: [
    () =>
      (function () {
        return arguments;
      })(1, 2),
    (a) => [a.length, [...a]],
  ],
  generator: [
    () =>
      (function* () {
        yield* [1, 2, 3];
      })(),
    (g) => [g.next(), [...g]],
  ],
  'async generator': [
    () =>
      (async function* () {
        yield 1;
      })(),
    async (g) => (await g.next()).value,
  ],
  'array iterator': [() => [1, 2].values(), (i) => [...i]],
  'Intl.NumberFormat': [() => new Intl.NumberFormat('en'), (f) => f.format(1234.5)],
  URL: [
    () => new URL('http://a.test/b?c=1'),
    (u) => [(u.pathname = '/d'), u.href, `${u}`, JSON.stringify(u)],
  ],
  URLSearchParams: [() => new URLSearchParams('a=1'), (p) => [p.append('b', '2'), `${p}`, [...p]]],
  Headers: [() => new Headers({ a: '1' }), (h) => [h.set('b', '2'), h.get('a'), [...h]]],
  Response: [() => new Response('hi'), async (r) => [r.status, await r.text(), r.bodyUsed]],
  Blob: [() => new Blob(['hi']), async (b) => [b.size, await b.text()]],
  TextEncoder: [() => new TextEncoder(), (e) => [...e.encode('a')]],
  AbortController: [() => new AbortController(), (c) => [c.abort('why'), c.signal.reason]],
  EventTarget: [() => new EventTarget(), (t) => t.dispatchEvent(new Event('x'))],
  'a subclass of Map': [
    () =>
      new (class extends Map {
        get(key) {
          return super.get(key) ?? 0;
        }
      })(),
    (m) => m.get('a'),
  ],
  'a class with #private members': [
    () => new Account(1),
    (a) => [(a.balance += 1), a.deposit(2) === a, a.plus(1)],
  ],
};

const reflectionOf = (object) => ({
  type: typeof object,
  tag: Object.prototype.toString.call(object),
  isArray: Array.isArray(object),
  keys: Reflect.ownKeys(object),
  prototype: Object.getPrototypeOf(object),
  constructor: object.constructor,
});

describe.each(ways)('%s', (_, wrap) => {
  it.each(Object.entries(builtIns))('works as %s does', async (_, [make, exercise]) => {
    expect(await exercise(wrap(make()))).toEqual(await exercise(make()));
    const target = make();
    const [actual, expected] = [reflectionOf(wrap(target)), reflectionOf(target)];
    for (const aspect in expected)
      expect(
        [actual[aspect]].flat().every((one, i) => one === [expected[aspect]].flat()[i]),
        aspect,
      ).toBe(true);
    expect(actual.keys.length).toBe(expected.keys.length);
  });

  it.each(
    Object.entries(builtIns).filter(([name]) =>
      /^(Map|Set|Date|URLSearchParams|a class.*)$/.test(name),
    ),
  )('works as a frozen %s does', (_, [make, exercise]) => {
    expect(exercise(wrap(Object.freeze(make())))).toEqual(exercise(make()));
  });

  it('gives one function for a method, with its name, length and properties', () => {
    const target = {
      tagged: Object.assign(
        function tagged(a, b) {
          return [this, a, b];
        },
        { meta: kept },
      ),
    };
    const [p, account] = [wrap(target), wrap(new Account())];
    expect(p.tagged).toBe(p.tagged);
    expect(account.plus).toBe(account.plus);
    expect([p.tagged.name, p.tagged.length, Object.keys(p.tagged)]).toEqual([
      'tagged',
      2,
      ['meta'],
    ]);
    expect(p.tagged.meta).toBe(kept);
    expect([account.plus.name, account.plus.length, account.plus.prototype]).toEqual([
      'plus',
      1,
      undefined,
    ]);
    expect(account.plus).toBeInstanceOf(Function);
    expect(account.load.constructor.name).toBe('AsyncFunction');
    expect(account.plus.toString()).toBe(Account.prototype.plus.toString());
  });

  it('shares the properties that a method gains later', () => {
    const target = { run() {} };
    const { run } = wrap(target);
    target.run.early = 1;
    run.late = 2;
    expect([run.early, target.run.late, Object.create(run).call]).toEqual([
      1,
      2,
      Function.prototype.call,
    ]);
  });

  it('honours call, apply and bind', () => {
    const [p, other] = [wrap(new Account(1)), new Account(10)];
    expect([
      p.plus.call(p, 1),
      p.plus.call(other, 1),
      p.plus.apply(other, [2]),
      p.plus.bind(other, 3)(),
    ]).toEqual([2, 11, 12, 13]);
  });

  it('constructs with a function that is a member', () => {
    function Point(x) {
      Object.assign(this, { x, direct: new.target === Point });
    }
    for (const p of [wrap({ Point }), wrap(Object.create({ Point }))]) {
      expect(new p.Point(1)).toEqual({ x: 1, direct: true });
      expect(new p.Point(1)).toBeInstanceOf(Point);
      expect(new Point(1) instanceof p.Point).toBe(true);
      class Sub extends p.Point {}
      expect(new Sub(2)).toBeInstanceOf(Sub);
    }
    expect(new (wrap({ Bound: Point.bind(null, 3) }).Bound)().x).toBe(3);
    expect(() => new (wrap({ method() {} }).method)()).toThrow(TypeError);
  });

  it('hands out constructors, prototypes, classes and array elements as they are', () => {
    function Old() {}
    const Frozen = Object.freeze(class {});
    const p = wrap({ Account, Map, Frozen, Sealed: Object.freeze(Promise.bind()) });
    expect([p.Account === Account, p.Map === Map, p.Frozen === Frozen]).toEqual([true, true, true]);
    expect(wrap(new Old()).constructor).toBe(Old);
    expect(wrap(Old).prototype).toBe(Old.prototype);
    expect(wrap([Old])[0]).toBe(Old);
  });

  it('passes arguments, results and errors untouched', async () => {
    const error = new Error('no');
    const p = wrap({ same: (value) => value, __proto__: new Account() });
    expect(p.same(kept)).toBe(kept);
    expect(p.same(thrownBy)).toBe(thrownBy);
    expect(thrownBy(() => p.fail(error))).toBe(error);
    await expect(p.reject(error)).rejects.toBe(error);
  });

  it('lets a spy be set, removed and set again, on either side', () => {
    for (const target of [new Account(1), { plus: (n) => 1 + n }]) {
      const p = wrap(target);
      for (const side of [p, target, p]) {
        const spy = vi.spyOn(side, 'plus');
        expect([p.plus(1), target.plus(2), spy.mock.calls.length]).toEqual([2, 3, 2]);
        spy.mockReturnValue('spied');
        expect(p.plus(1)).toBe('spied');
        spy.mockRestore();
        expect([p.plus(1), target.plus(1)]).toEqual([2, 2]);
      }
    }
  });

  it('lets a replacement call the saved method, and restores the very function', () => {
    const target = new Account(1);
    const p = wrap(target);
    const saved = p.plus;
    p.plus = function (n) {
      return saved.call(this, n) * 10;
    };
    expect(p.plus(1)).toBe(20);
    p.plus = saved;
    expect(p.plus).toBe(saved);
    expect(target.plus).toBe(Account.prototype.plus);
  });

  it('adds no layer when a callback is read and written back 100,000 times', () => {
    const target = { callback: () => 'done' };
    const p = wrap(target);
    const first = p.callback;
    for (let round = 0; round < 100_000; round++) (round % 2 ? p : target).callback = p.callback;
    expect(p.callback).toBe(first);
    expect(p.callback()).toBe('done');
  });

  it('agrees on keys, descriptors, in, delete, spread and JSON', () => {
    const symbol = Symbol('s');
    const target = Object.defineProperty(
      {
        b: 1,
        1: 2,
        [symbol]: 3,
        get c() {
          return 4;
        },
      },
      'hidden',
      { value: 5, configurable: true },
    );
    const p = wrap(target);
    expect(Object.getOwnPropertyDescriptors(p)).toEqual(Object.getOwnPropertyDescriptors(target));
    expect({ ...p }).toEqual({ 1: 2, b: 1, c: 4, [symbol]: 3 });
    expect(JSON.stringify(p)).toBe('{"1":2,"b":1,"c":4}');
    expect(['b' in p, delete p.b, 'b' in p, 'b' in target, 'toString' in p]).toEqual([
      true,
      true,
      false,
      false,
      true,
    ]);
    expect([p.then, p.toJSON, p[Symbol.toStringTag], p[Symbol.iterator]]).toEqual(
      Array(4).fill(undefined),
    );
  });

  it('works as an array does', () => {
    const p = wrap([3, 1, 2]);
    expect([p.push(0), p.sort() === p, [9].concat(p), p.concat([4]), JSON.stringify(p)]).toEqual([
      4,
      true,
      [9, 0, 1, 2, 3],
      [0, 1, 2, 3, 4],
      '[0,1,2,3]',
    ]);
    p.length = 1;
    expect([Object.keys(p), Object.getOwnPropertyDescriptor(p, 'length').value]).toEqual([
      ['0'],
      1,
    ]);
    expect(() => (p.length = -1)).toThrow(RangeError);
  });

  it('works as a function does', () => {
    const p = wrap(
      Object.assign(
        function add(a, b) {
          return [this, a + b];
        },
        { unit: 'px' },
      ),
    );
    expect([p(1, 2), p.call(kept, 1, 2), p.bind(kept, 1)(1), p.name, p.length, p.unit]).toEqual([
      [undefined, 3],
      [kept, 3],
      [kept, 2],
      'add',
      2,
      'px',
    ]);
    expect(`${p}`).toContain('a + b');
    expect(Reflect.ownKeys(wrap(() => {}))).toEqual(['length', 'name']);
  });

  it('works as a class does, and can be extended', () => {
    class Base {
      static #made = 0;
      static get made() {
        return this.#made;
      }
      static create() {
        return new this();
      }
      constructor() {
        Base.#made++;
        this.by = new.target;
      }
    }
    const P = wrap(Base);
    class Sub extends P {}
    expect([
      new P().by === Base,
      new Sub().by === Sub,
      Sub.create() instanceof Sub,
      new Base() instanceof P,
      P.made,
    ]).toEqual([true, true, true, true, 4]);
    expect(() => P()).toThrow(TypeError);
  });

  it('gives an heir its own properties, and runs inherited code on it', () => {
    const target = {
      n: 1,
      get twice() {
        return this.n * 2;
      },
      set next(n) {
        this.n = n;
      },
      read() {
        return this.n;
      },
    };
    const heir = Object.create(wrap(target));
    heir.n = 5;
    expect([heir.twice, heir.read(), Object.keys(heir)]).toEqual([10, 5, ['n']]);
    heir.next = 6;
    expect([heir.n, target.n]).toEqual([6, 1]);
  });

  it('answers false where the target refuses, and lets a setter throw once', () => {
    let runs = 0;
    const p = wrap(
      Object.seal(
        Object.defineProperties(
          {},
          {
            fixed: { value: 1 },
            getterOnly: { get: () => 1 },
            strict: {
              set() {
                runs++;
                throw new TypeError('mine');
              },
            },
          },
        ),
      ),
    );
    expect([
      Reflect.set(p, 'fixed', 2),
      Reflect.set(p, 'getterOnly', 2),
      Reflect.set(p, 'other', 2),
      Reflect.deleteProperty(p, 'fixed'),
    ]).toEqual(Array(4).fill(false));
    expect(() => (p.fixed = 2)).toThrow(TypeError);
    expect([thrownBy(() => (p.strict = 1)).message, runs]).toEqual(['mine', 1]);
  });

  it('works on an object with no prototype', () => {
    const p = wrap(Object.assign(Object.create(null), { a: 1 }));
    p['__proto__'] = 2;
    expect([Object.entries(p), Object.getPrototypeOf(p), p.toString]).toEqual([
      [
        ['a', 1],
        ['__proto__', 2],
      ],
      null,
      undefined,
    ]);
  });
});

describe.each(lockable)('%s, locked', (_, wrap) => {
  const make = () => ({
    n: 1,
    nested: kept,
    read() {
      return this.n;
    },
  });
  const state = (object) => [
    Object.isFrozen(object),
    Object.isSealed(object),
    Object.isExtensible(object),
    Object.keys(object),
  ];

  it.each(['freeze', 'seal', 'preventExtensions'])(
    'follows %s before, after and through the wrapping',
    (lock) => {
      const [later, through] = [make(), make()];
      const wrapped = [wrap(Object[lock](make())), wrap(later), wrap(through)];
      const reads = wrapped.map((p) => p.read);
      Object[lock](later);
      Object[lock](wrapped[2]);
      expect(state(through)).toEqual(state(later));
      wrapped.forEach((p, index) => {
        expect(state(p)).toEqual(state(later));
        expect([p.read(), p.read === reads[index], p.nested === kept]).toEqual([1, true, true]);
        expect([Reflect.set(p, 'n', 2), p.n]).toEqual(lock === 'freeze' ? [false, 1] : [true, 2]);
      });
    },
  );

  it('reads a value that was locked through it back as given', () => {
    const [p, fn] = [wrap({}), () => 1];
    Object.defineProperty(p, 'fn', { value: fn });
    Object.defineProperty(p, 'explicit', { value: fn, configurable: false, writable: false });
    expect([p.fn === fn, p.explicit === fn]).toEqual([true, true]);
  });

  it('notices a key that a locked target loses', () => {
    const target = Object.preventExtensions({ a: 1, b: 2, c: 3 });
    const p = wrap(target);
    expect(Object.isExtensible(p)).toBe(false);
    delete target.a;
    expect('a' in p).toBe(false);
    delete target.b;
    expect(Object.keys(p)).toEqual(['c']);
  });

  it('freezes an array and a function', () => {
    const [array, fn] = [
      wrap([1, () => 2]),
      wrap(function three() {
        return 3;
      }),
    ];
    expect([Object.isFrozen(Object.freeze(array)), array.length, array[1]()]).toEqual([true, 2, 2]);
    expect([Object.isFrozen(Object.freeze(fn)), fn(), fn.name]).toEqual([true, 3, 'three']);
    expect(() => array.push(1)).toThrow(TypeError);
  });
});

describe('beyond the bare object', () => {
  it('runs a detached method on the target', () => {
    const { plus, deposit } = delegate(new Account(1));
    expect([plus(1), plus.call(null, 1), plus.call(globalThis, 1), [1].map(plus)]).toEqual([
      2,
      2,
      2,
      [2],
    ]);
    expect(deposit(1).balance).toBe(2);
  });

  it('runs a method that is given to a timer on the target', async () => {
    const p = delegate(new Account());
    setTimeout(p.deposit, 0, 1);
    await pause(5);
    expect(p.balance).toBe(1);
  });

  it('answers instanceof without a call, for a bound function too', () => {
    const seen = recorder();
    const answers = [Account, Account.bind()].map(
      (Class) => new Account() instanceof delegate(Class),
    );
    expect([
      answers,
      new Account() instanceof delegate(Account, { plugins: [seen] }),
      seen.seen,
    ]).toEqual([[true, true], true, []]);
  });

  it('unwraps one layer, a method, and nothing else', () => {
    const target = new Account();
    const inner = delegate(target);
    expect(unwrap(delegate(inner))).toBe(inner);
    expect(unwrap(inner)).toBe(target);
    expect(unwrap(inner.plus)).toBe(target.plus);
    for (const value of [target, 0, null, undefined, 'a']) expect(unwrap(value)).toBe(value);
  });
});
