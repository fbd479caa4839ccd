import { describe, expect, it } from 'vitest';
import { entryOf, failure, logged, MASK, sent } from '../../support/logged.js';

const noop = () => {};

function revoked(target = {}) {
  const { proxy, revoke } = Proxy.revocable(target, {});
  revoke();
  return proxy;
}

describe('a list', () => {
  it.each([
    ['set token x', 'set token #'],
    ['setnx token x', 'setnx token #'],
    ['mset a 1 token x', 'mset a 1 token #'],
    ['HMSET h a 1 token x b', 'HMSET h a 1 token # b'],
    ['setex token 60 x', 'setex token # #'],
    ['psetex token 60 x', 'psetex token # #'],
    ['set token 60 EX 5', 'set token # EX 5'],
    ['setex token a60 x', 'setex token # x'],
    ['setex token 60a x', 'setex token # x'],
    ['token 60 x 1', 'token # x 1'],
    ['auth ada x y z', 'auth # # y z'],
    ['AUTH x token y', 'AUTH # # #'],
    ['a --password x', 'a --password #'],
    ['a auth x y z', 'a auth x y z'],
    ['reset token x', 'reset token x'],
    ['settle token x', 'settle token x'],
    ['a token x y', 'a token x y'],
    ['token a b', 'token a b'],
  ])('of the words %s is masked by their places', (words, masked) => {
    expect(sent(words.split(' '))).toEqual(masked.replaceAll('#', MASK).split(' '));
  });

  it('is shown without running a getter among its items', () => {
    let runs = 0;
    const list = Object.defineProperty([1], 1, { get: () => ++runs, enumerable: true });
    expect([sent(list), runs]).toEqual([[1, '[getter]'], 0]);
  });

  it('is shown without the properties that it has beside its items', () => {
    expect(Object.keys(sent(Object.assign([1], { token: 'x' })))).toEqual(['0']);
  });
});

describe('a result', () => {
  it.each([
    ['that of a name alone', ['token'], 5],
    ['that of a list with a name in it', [['a', 'token']], ['x', 'y']],
    ['that of a name with a fallback', ['token', 'none'], 'x'],
    ['a record, of a name with a fallback', ['token', {}], { id: 'x' }],
    ['a list, of a name with a fallback', ['token', 1], ['x']],
  ])('is masked if it is %s', (_, args, result) => {
    expect(entryOf('get', args, result).result).toBe(MASK);
  });

  it.each([
    ['null', ['token'], null],
    ['that of a sentence', ['select the token'], 5],
    ['that of a list with no name in it', [['a', 'b']], ['x', 'y']],
    ['a list of rows', [['a', 'token']], [{ a: 1 }]],
    ['a count for a list of names', [['a', 'token']], 2],
    ['a list for a record', [{ a: 'token' }], ['x']],
    ['a list for a revoked Proxy', [revoked([])], ['x']],
    ['the OK of a write', ['token', 'x'], 'OK'],
    ['the count of a write', ['token', 'x'], 1],
    ['a record for no name', ['a', 'b'], { id: 'x' }],
  ])('is shown if it is %s', (_, args, result) => {
    expect(entryOf('get', args, result).result).toEqual(result);
  });
});

describe('a method with the name of a secret', () => {
  it('has its texts, numbers and lists masked, and its records searched', () => {
    const { args } = entryOf('setPassword', ['x', 1, ['x'], true, { user: 'ada', token: 'x' }]);
    expect(args).toEqual([MASK, MASK, MASK, true, { user: 'ada', token: MASK }]);
  });

  it('is not any method below auth, though a field there is masked', () => {
    const auth = { getUser: () => 'ada', id: 1 };
    const { p, entries } = logged({ auth }, {}, { deep: true });
    p.auth.getUser('a');
    p.auth.id = 2;
    expect(entries.map(({ args, value }) => args ?? value)).toEqual([['a'], MASK]);
  });
});

describe('a value', () => {
  it.each([
    ['a Date', new Date(0)],
    ['a RegExp', /a/],
    ['a URL', new URL('https://a.test/')],
    ['a Map', new Map([[1, 2]])],
    ['a Set', new Set(['token', 'a'])],
    ['a function', noop],
    ['a record with no prototype', Object.assign(Object.create(null), { a: 1 })],
    ['a record with a symbol', { [Symbol('a')]: 1 }],
    ['a record with a field toJSON', { toJSON: 1 }],
    ['a record with one verb', { close: noop, query: 'a', other: noop }],
  ])('reaches the sink as it is if it is %s that is harmless', (_, value) => {
    expect(sent(value)).toBe(value);
  });

  it.each([
    ['an ArrayBuffer', new ArrayBuffer(3), '[ArrayBuffer of 3 bytes]'],
    ['a promise', Promise.resolve(), '[Promise]'],
    ['a signal', new AbortController().signal, '[AbortSignal]'],
    ['a response', new Response('', { status: 201 }), '[Response 201]'],
    ['a readable stream', new ReadableStream(), '[ReadableStream]'],
    ['a writable stream', new WritableStream(), '[WritableStream]'],
    ['an emitter with no class', { _events: {}, a: 1 }, '[Object]'],
    ['a client', { connect: noop, close: noop, host: 'a', token: 1 }, '[Object]'],
    ['an emitter with a key', { on: noop, emit: noop, token: 'x' }, '[Object]'],
    ['a function with properties', Object.assign(function run() {}, { a: 1 }), '[function run]'],
    ['a RegExp with properties', Object.assign(/a/, { token: 'x' }), '/a/'],
    ['a boxed string', Object('a'), 'a'],
    ['a search', new URLSearchParams('a=1&token=x'), { a: '1', token: MASK }],
    ['a Set with a secret', new Set(['token=x', 1]), new Set([`token=${MASK}`, 1])],
    ['a Map with a secret key', new Map([['token=x', 1]]), new Map([[`token=${MASK}`, 1]])],
    ['a key and a value', { key: 'token', value: 'x' }, { key: 'token', value: MASK }],
    ['a field and a value', { field: 'token', value: 'x' }, { field: 'token', value: MASK }],
    ['a Name and a Value', { Name: 'token', Value: 'x' }, { Name: 'token', Value: MASK }],
    ['a Key and a Value', { Key: 'token', Value: 'x' }, { Key: 'token', Value: MASK }],
    ['a command', { name: 'auth', args: ['x'], at: 1 }, { name: 'auth', args: MASK, at: 1 }],
    ['an heir of Date', Object.create(Date.prototype), '[unreadable]'],
  ])('is shown in another form if it is %s', (_, value, shown) => {
    expect(sent(value)).toEqual(shown);
  });

  it.each(['getReader', 'getWriter', 'addEventListener', 'arrayBuffer', 'then'])(
    'is shown by name if its class has %s',
    (method) => {
      class Machine {
        status = 1;
        [method]() {}
      }
      expect(sent(new Machine())).toBe('[Machine]');
    },
  );

  it('is a stream if it is read over time, unless it is a page of data', () => {
    class Page {
      constructor(data) {
        this.data = data;
      }
      async *[Symbol.asyncIterator]() {}
    }
    expect([sent(new Page('a')), sent(new Page([1])).data]).toEqual(['[Page]', [1]]);
  });

  it("shows an instance in another's _field by name, and data there as data", () => {
    class Helper {
      a = 1;
    }
    class Result {
      _types = new Helper();
      types = new Helper();
      _rows = [1];
      _meta = { a: 1 };
      _id = Object.assign(new Helper(), { toJSON: () => 'id' });
      _none = null;
      _count = 1;
      _gone = revoked();
    }
    expect(sent(new Result())).toEqual({
      _types: '[Helper]',
      types: { a: 1 },
      _rows: [1],
      _meta: { a: 1 },
      _id: 'id',
      _none: null,
      _count: 1,
      _gone: '[unreadable]',
    });
    expect(sent({ _types: new Helper() })).toEqual({ _types: { a: 1 } });
  });

  it('keeps a field that is named __proto__ as a field', () => {
    const copy = sent(JSON.parse('{"__proto__":1,"token":"x"}'));
    expect(JSON.stringify(copy)).toBe(`{"__proto__":1,"token":"${MASK}"}`);
  });

  it('is cut after 10,000 parts, whatever holds them', () => {
    const numbers = (length) => Array.from({ length }, (_, n) => n);
    const [fits, over] = [numbers(9999), numbers(10_000)];
    expect([sent(fits).at(-1), sent(over).at(-1)]).toEqual([9998, '[cut]']);
    expect([sent({ ...fits })['…'], sent({ ...over })['…']]).toEqual([undefined, '[cut]']);
    const last = (list) => sent(new Map(list.entries())).get('…');
    expect([last(fits), last(over)]).toEqual([undefined, '[cut]']);
  });

  it('is cut after a million characters, and below 32 levels', () => {
    const half = 'a'.repeat(600_000);
    expect(sent([half, half, 'b']).slice(1)).toEqual(['[cut]', 'b']);
    const nested = (depth) => (depth ? [nested(depth - 1)] : 1);
    expect([32, 33].map((depth) => sent(nested(depth)).flat(99)[0])).toEqual([1, '[cut]']);
  });
});

describe('an error', () => {
  it('keeps only a plain code of its fields where the call is hidden', () => {
    const hidden = (error) => failure(error, { hide: 'run' });
    const withCode = (code) => Object.assign(new Error('No'), { code, body: 'x' });
    expect({ ...hidden(withCode('E1')) }).toEqual({ code: 'E1' });
    expect(Object.keys(hidden(withCode({ a: 1 })))).toEqual([]);
    expect(Object.keys(hidden(withCode(undefined)))).toEqual([]);
    expect([hidden({ code: 1, body: 'x' }), hidden('No')]).toEqual([{ code: 1 }, 'No']);
  });

  it('shows the path and the message of its first 20 issues', () => {
    const issues = Array.from({ length: 21 }, () => ({ message: 'No', input: 'x' }));
    issues[0].path = [{ key: 'a', value: 'x' }, 0];
    const shown = failure(Object.assign(new Error('No'), { issues })).issues;
    expect(shown).toHaveLength(20);
    expect(shown.slice(0, 2)).toEqual([
      { message: 'No', path: ['a', 0] },
      { message: 'No', path: [] },
    ]);
  });

  it("shows issues that are not a schema's as any other field", () => {
    const issues = [{ message: 'No', id: 1 }, { id: 2 }];
    expect(failure(Object.assign(new Error('No'), { issues })).issues).toEqual(issues);
  });

  it('is copied with the same parts enumerable as it has', () => {
    const error = Object.assign(new Error('token=x', { cause: 1 }), { name: 'Refusal', a: 1 });
    const copy = failure(error);
    expect(Object.keys(copy).sort()).toEqual(['a', 'name']);
    expect([copy.name, copy.message, copy.cause]).toEqual(['Refusal', `token=${MASK}`, 1]);
    expect(['errors' in copy, Reflect.set(copy, 'a', 2), delete copy.a]).toEqual([
      false,
      true,
      true,
    ]);
  });

  it('has its name and message replaced where they are no texts', () => {
    const copy = failure(Object.assign(new Error(), { name: {}, message: { token: 'x' } }));
    expect([copy.name, copy.message]).toEqual(['Error', '']);
  });

  it('is copied where a field that is not enumerable holds a secret or an object', () => {
    for (const [key, value] of Object.entries({ token: 'x', request: {}, url: 'a?token=x' })) {
      const error = Object.defineProperty(new Error('No'), key, { value });
      expect(key in failure(error)).toBe(false);
    }
  });

  it('hides what its class would show of it', () => {
    class Refusal extends Error {
      get body() {
        return 'x';
      }
      get code() {
        return 'x';
      }
      retry() {}
    }
    Refusal.prototype.shared = 'x';
    const copy = failure(new Refusal('No'));
    expect([copy.body, copy.code, copy.shared]).toEqual([undefined, undefined, undefined]);
    expect([copy instanceof Refusal, typeof copy.retry]).toEqual([true, 'function']);
    expect(Object.keys(copy)).toEqual([]);
  });

  it.each([
    ['gives a record', () => ({ b: 2 }), { b: 2 }],
    ['gives a text', () => 'abc', {}],
    ['throws', () => JSON.parse(''), {}],
  ])('keeps its message where its toJSON %s', (_, toJSON, fields) => {
    const copy = failure(Object.assign(new Error('No'), { a: 1, toJSON }));
    expect([copy.message, { ...copy }]).toEqual(['No', fields]);
  });
});
