import {
  delegate,
  DelegateError,
  follow,
  isDelegate,
  matches,
  revoke,
  swappable,
  unwrap,
  use,
} from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, deferred, expectRefusal, recorder, thrownBy, tiers } from '../support/index.js';

const tagging = (tag) => ({ call: (op, next) => `${tag}(${next(op)})` });

describe.each(tiers)('plugins on a %s', (_, wrap) => {
  it('runs them in order, the first outermost', () => {
    expect(wrap(new Account(1), { plugins: [tagging('a'), {}, tagging('b')] }).plus(1)).toBe(
      'a(b(2))',
    );
  });

  it('describes each operation', () => {
    const [target, seen] = [new Account(1), recorder('get', 'set', 'call')];
    const p = wrap(target, { plugins: [seen] });
    p.balance = p.balance + 1;
    p.plus(3, 4);
    const [get, set, call] = [seen.ops[0], seen.ops[1], seen.ops.at(-1)];
    expect([
      get.kind,
      get.key,
      set.kind,
      set.value,
      call.kind,
      call.key,
      call.path,
      call.args,
    ]).toEqual(['get', 'balance', 'set', 2, 'call', 'plus', 'plus', [3, 4]]);
    expect(
      [get, set, call].every((op) => op.target === target && op.root === target && op.self === p),
    ).toBe(true);
    expect([call.fn === target.plus, call.thisArg === target]).toEqual([true, true]);
  });

  it('goes on with changes, never, again, or after an await', async () => {
    const through = (call) => wrap(new Account(1), { plugins: [{ call }] });
    expect(through((op, next) => next({ ...op, args: [10] })).plus(1)).toBe(11);
    expect(through(() => 'skipped').fail()).toBe('skipped');
    expect(through((op, next) => (next(op), next(op))).deposit(1).balance).toBe(3);
    expect(await through(async (op, next) => (await null, next(op))).plus(1)).toBe(2);
    const p = wrap(
      { n: 1 },
      { plugins: [{ set: (op, next) => next({ ...op, value: op.value * 2 }) }] },
    );
    p.n = 2;
    expect(p.n).toBe(4);
  });

  it('matches by path, symbol, RegExp, list and function', () => {
    const [one, twin] = [Symbol('s'), Symbol('s')];
    const target = { a: () => 0, ab: () => 0, [one]: () => 0, [twin]: () => 0 };
    const hit = (match) => {
      const p = wrap(target, { plugins: [{ match, call: () => 1 }] });
      return ['a', 'ab', one, twin].map((key) => p[key]()).join('');
    };
    expect(
      ['a', one, /^a/g, ['ab', [twin]], (path) => path.length === 2, [], undefined].map(hit),
    ).toEqual(['1000', '0010', '1100', '0101', '0100', '0000', '1111']);
  });

  it('decides once for each member', () => {
    const asked = [];
    const prepared = [];
    const plugin = {
      match: (path) => asked.push(path),
      prepare: ({ kind, path }) => (prepared.push(`${kind} ${path}`), path === 'a' && 'state'),
      call: (op, next, state) => state,
    };
    const p = wrap({ a: () => 1, b: () => 2 }, { plugins: [plugin] });
    expect([p.a(), p.a(), p.b(), p.b()]).toEqual(['state', 'state', 2, 2]);
    expect([asked, prepared]).toEqual([
      ['a', 'b'],
      ['call a', 'call b'],
    ]);
  });

  it('calls a hook on its plugin', () => {
    class Counting {
      #count = 0;
      call() {
        return ++this.#count;
      }
    }
    expect(wrap(new Account(), { plugins: [new Counting()] }).plus()).toBe(1);
  });

  it('hides what the language probes for and does not find', async () => {
    const seen = recorder('get');
    const p = wrap({ n: 1 }, { plugins: [seen] });
    expect([
      (await (async () => p)()) === p,
      JSON.stringify(p),
      Object.prototype.toString.call(p),
    ]).toEqual([true, '{"n":1}', '[object Object]']);
    expect(seen.seen).toEqual(['get n']);
  });

  it('adds and removes a plugin with use, for methods read earlier too', () => {
    const p = wrap(new Account(1), { plugins: [tagging('a')] });
    const { plus } = p;
    const b = tagging('b');
    const [removeFirst, removeSecond] = [use(p, b), use(p, b)];
    expect([p.plus(1), plus(1), p.plus === plus]).toEqual(['a(b(b(2)))', 'a(b(b(2)))', true]);
    removeFirst();
    removeFirst();
    expect(p.plus(1)).toBe('a(b(2))');
    removeSecond();
    expect(p.plus(1)).toBe('a(2)');
  });

  it('starts to see reads, writes and calls that were direct', () => {
    const [p, other, seen] = [wrap(new Account()), wrap(new Account()), recorder('set', 'call')];
    const { plus } = p;
    const exercise = (one) => (
      plus.call(one === p ? p : new Account(), 1),
      (one.label = one.label + '!')
    );
    exercise(p);
    const remove = use(p, { ...seen, get: (op, next) => (op.key === 'label' ? 'read' : next(op)) });
    exercise(p);
    other.label = 'unseen';
    remove();
    exercise(p);
    expect([seen.seen, p.label]).toEqual([['call plus', 'set label'], 'read!!']);
  });

  it('leaves a call under way with the plugins that it started with', async () => {
    const gate = deferred();
    const p = wrap(new Account(1), {
      plugins: [{ call: async (op, next) => (await gate.promise, next(op)) }],
    });
    const remove = use(p, tagging('old'));
    const call = p.plus(1);
    remove();
    use(p, tagging('new'));
    gate.resolve();
    expect([await call, await p.plus(1)]).toEqual(['old(2)', 'new(2)']);
  });

  it('shows a plugin that the target refused a write', () => {
    const errors = [];
    const p = wrap(Object.freeze({ n: 1 }), {
      plugins: [
        {
          set: (op, next) => {
            throw errors[errors.push(thrownBy(() => next(op))) - 1];
          },
        },
      ],
    });
    expect(() => (p.n = 2)).toThrow(TypeError);
    expect(errors[0].message).toMatch(/"n".*does not allow/);
  });

  it('revokes itself and the methods read from it, and no other delegate', async () => {
    for (const target of [new Account(1), swappable(new Account(1))]) {
      let base;
      const [p, other] = [
        wrap(target, { extend: (given) => ((base = given), { extra: 1 }) }),
        wrap(target),
      ];
      const bare = wrap(target);
      const methods = [p.plus, bare.plus.bind(bare)];
      for (const one of [p, bare, bare]) revoke(one);
      for (const action of [
        ...methods,
        () => p.label,
        () => (p.label = ''),
        () => p.extra,
        () => base.label,
        () => unwrap(p),
        () => bare.plus(1),
      ]) {
        expectRefusal(action, 'REVOKED', /revoked/);
      }
      expect([other.plus(1), isDelegate(p), (await p) === p]).toEqual([2, true, true]);
    }
  });

  it('lets a plugin follow switches, ahead of listeners and until it is revoked', () => {
    const [a, b, told] = [{}, {}, []];
    const source = swappable(a);
    const p = wrap(source);
    source.onSwap(() => told.push('listener'));
    follow(p, (next, previous) => told.push([next === b, previous === a]));
    source.swap(b);
    revoke(p);
    source.swap(a);
    expect(told).toEqual([[true, true], 'listener', 'listener']);
    expect(follow(wrap({}), () => {})).toBeUndefined();
  });
});

describe('plugins on a delegate', () => {
  it('sees define, delete, reshape, and the delegate itself called or constructed', () => {
    const seen = recorder('set', 'delete', 'call', 'construct', 'reshape');
    const p = delegate(function () {}, { plugins: [seen] });
    Object.defineProperty(p, 'n', { value: 1, configurable: true });
    delete p.n;
    p.apply(null, [1]);
    new p(2);
    Object.preventExtensions(Object.setPrototypeOf(p, null));
    expect(seen.seen).toEqual(['set n', 'delete n', 'call', 'construct', 'reshape', 'reshape']);
    expect(seen.ops.map((op) => op.args ?? op.change ?? op.value)).toEqual([
      1,
      undefined,
      [1],
      [2],
      'setPrototypeOf',
      'preventExtensions',
    ]);
  });

  it('lets a get plugin answer for a missing member, and see a then that exists', () => {
    const plugins = [{ get: (op) => `<${op.path}>` }];
    expect([delegate({}, { plugins }).absent, delegate({ then: 1 }, { plugins }).then]).toEqual([
      '<absent>',
      '<then>',
    ]);
  });

  it('keeps a plugin that is added to a child or a method below that path', () => {
    const run = () => 0;
    const p = delegate({ a: { run }, ab: { run }, b: { a: { run } }, run }, { deep: true });
    use(p.a, { call: () => 1 });
    use(p.run, { call: () => 2 });
    expect([p.a.run(), p.ab.run(), p.b.a.run(), p.run()]).toEqual([1, 0, 0, 2]);
  });

  it('revokes children, results and their methods', () => {
    const p = delegate(
      { a: { run() {} }, make: () => ({ n: 1 }) },
      { deep: true, returns: 'make' },
    );
    const [a, run, made] = [p.a, p.a.run, p.make()];
    expectRefusal(() => revoke(a), 'INVALID_ARGUMENT', /not a child/);
    revoke(p);
    for (const action of [
      () => a.run,
      run,
      () => made.n,
      () => Object.keys(a),
      () => 'a' in p,
      () => Object.isFrozen(p),
      () => p instanceof Map,
    ]) {
      expectRefusal(action, 'REVOKED');
    }
  });

  it('refuses what is no delegate, or no plugin', () => {
    for (const action of [() => use({}, {}), () => revoke({}), () => follow({}, () => {})]) {
      expectRefusal(action, 'INVALID_ARGUMENT', /delegate\(\) or facade\(\)/);
    }
    expectRefusal(() => use(delegate({}), () => {}), 'INVALID_ARGUMENT', /plugin\(\)/);
    expectRefusal(() => follow(delegate({})), 'INVALID_ARGUMENT', /a function/);
    expectRefusal(() => delegate({}, 'deep'), 'INVALID_ARGUMENT', /the options of delegate/);
  });

  it('keeps methods and pipelines right past the bounds of its tables', () => {
    const target = Object.fromEntries(Array.from({ length: 2500 }, (_, n) => [`m${n}`, () => n]));
    const p = delegate(target);
    const methods = Object.keys(target).map((key) => p[key]);
    use(p, { call: (op, next) => -next(op) });
    expect(methods.every((method, n) => method === p[`m${n}`] && method.call(p) === -n)).toBe(true);
  });

  it('tells one function under two keys apart', () => {
    const [seen, fn] = [recorder(), () => {}];
    const p = delegate({ on: fn, addListener: fn }, { plugins: [seen] });
    p.on();
    p.addListener();
    expect(seen.seen).toEqual(['call on', 'call addListener']);
  });
});

it('exports its matcher and its error', () => {
  expect([matches(/a/, { path: 'a' }), matches('b', { path: 'a' })]).toEqual([true, false]);
  const error = new DelegateError('CYCLE', 'text', { path: 'a', cause: 1 });
  expect([
    error instanceof Error,
    error.name,
    error.code,
    error.message,
    error.path,
    error.cause,
  ]).toEqual([true, 'DelegateError', 'CYCLE', 'text', 'a', 1]);
});
