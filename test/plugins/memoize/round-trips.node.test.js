// What goes into a store, and the forms in which each kind of store is asked.

import { deserialize, serialize } from 'node:v8';
import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, pause } from '../../support/index.js';

const noop = () => {};
const cloning = {
  stringify: (value) => serialize(value).toString('hex'),
  parse: (text) => deserialize(Buffer.from(text, 'hex')),
};

/** A process whose `load` gives `value`. Each call is followed by the time to write its entry. */
function processOf(store, value, options) {
  const errors = [];
  const target = { runs: 0, load: async () => (target.runs++, value) };
  const onError = (error) => errors.push(error);
  const cache = memoize({ store, namespace: 'n', timeout: 5000, onError, ...options });
  const p = delegate(target, { plugins: [cache] });
  return { errors, target, load: () => p.load().finally(() => pause(5)) };
}

/** What a second process gets, and why the first could not store it, if so. */
async function trip(value, serializer, readWith = serializer) {
  const store = new Map();
  const writer = processOf(store, value, { serializer });
  await writer.load();
  const reader = processOf(store, 'not stored', { serializer: readWith });
  return { got: await reader.load(), why: writer.errors[0]?.message };
}

function ring() {
  const one = { items: [] };
  one.items.push(one);
  return one;
}

describe('a result', () => {
  it.each([
    ['a Date', new Date(5)],
    ['a RegExp', /a/g],
    ['a Map', new Map([[1, { a: 2n }]])],
    ['a Set', new Set([1, 2])],
    ['an error', new Error('No')],
    ['a typed array', new Uint16Array([1, 2, 3]).subarray(1)],
    ['an ArrayBuffer', new Uint8Array([1, 2]).buffer],
    ['a cycle', ring()],
  ])('that is %s comes back through a serializer that knows it', async (_, value) => {
    expect(await trip(value, cloning)).toEqual({ got: value, why: undefined });
  });

  it('has its Buffers back, at any depth, through a serializer that knows none', async () => {
    const value = { a: [1, Buffer.from([0, 255])], b: { c: Buffer.from('c') }, d: null };
    expect(await trip(value, JSON)).toEqual({ got: value, why: undefined });
    expect(Buffer.isBuffer(value.b.c)).toBe(true);
  });

  it('keeps members named __proto__ and constructor', async () => {
    const text = '{"__proto__":1,"constructor":2}';
    expect(JSON.stringify((await trip(JSON.parse(text))).got)).toBe(text);
  });

  it('is stored without what is tagged on out of sight', async () => {
    const value = Object.defineProperty({ a: 1 }, 'requestId', { value: 'r' });
    expect((await trip(value)).got).toEqual({ a: 1 });
  });

  it('may be an instance that the serializer brings back in its own way', async () => {
    class Money {
      constructor(cents) {
        this.cents = cents;
      }
    }
    const serializer = { stringify: ({ cents }) => `${cents}`, parse: (text) => new Money(text) };
    expect((await trip(new Money(5), serializer)).got).toEqual(new Money('5'));
  });

  it('may have no prototype, if it comes back with none', async () => {
    const bare = (fields) => Object.assign(Object.create(null), fields);
    const serializer = {
      stringify: (value) => JSON.stringify([!Object.getPrototypeOf(value), value]),
      parse: (text) => (([isBare, value]) => (isBare ? bare(value) : value))(JSON.parse(text)),
    };
    expect((await trip(bare({ a: 1 }), serializer)).got).toEqual({ a: 1 });
    expect((await trip(bare({ a: 1 }))).why).toMatch('would not come back from JSON as it is');
  });

  it.each([
    ['the time of a Date', new Date(1), new Date(2)],
    ['the flags of a RegExp', /a/g, /a/],
    ['the message of an error', new Error('a'), new Error('b')],
    ['a value of a Map', new Map([[1, 1]]), new Map([[1, 2]])],
    ['an item of a Set', new Set([1]), new Set([2])],
    ['one byte', new Uint8Array([1, 2]), new Uint8Array([1, 3])],
    ['the count of bytes', new Uint8Array([1]), new Uint8Array([1, 2])],
    ['a byte of an ArrayBuffer', new Uint8Array([1]).buffer, new ArrayBuffer(1)],
    ['the count of fields', { a: 1 }, { a: 1, b: 2 }],
    ['the length of a list with holes', Array(2), []],
    ['an object into null', { a: {} }, { a: null }],
    ['where a cycle leads', ring(), { items: [ring()] }],
  ])('is not stored if the serializer changes %s', async (_, value, changed) => {
    const { got, why } = await trip(value, { ...cloning, parse: () => changed });
    expect(why).toMatch('would not come back from the serializer as it is');
    expect(got).not.toBe(value);
  });

  it('is not stored if the serializer gives no text', async () => {
    const { got, why } = await trip(1, { stringify: noop, parse: () => 1 });
    expect([got, why]).toEqual(['not stored', expect.stringContaining('gave no string')]);
  });

  it('is not read by another serializer, or with none', async () => {
    const spaced = { stringify: (value) => JSON.stringify(value, null, 1), parse: JSON.parse };
    expect((await trip(1, JSON, spaced)).got).toBe('not stored');
    const store = new Map();
    await processOf(store, 1, { serializer: JSON }).load();
    expect(await processOf(store, 2).load()).toBe(2);
  });
});

describe('a store', () => {
  /** The arguments after key and text with which an entry is written, and by which method. */
  async function writeOf(more, options) {
    const data = new Map();
    let written;
    const write = (method, key, text, ...rest) => {
      if (key.includes(':entry:')) written = [method, ...rest];
      data.set(key, text);
    };
    const store = { get: (key) => data.get(key), set: write.bind(null, 'set'), del: noop };
    for (const name of more) store[name] = (key, ttl, text) => write(name, key, text, ttl);
    await processOf(store, 1, options).load();
    return written;
  }

  it.each([
    ['Keyv', [], ['set', 2000]],
    ['one with only setItem', ['setItem'], ['set', 2000]],
    ['unstorage', ['setItem', 'getMount'], ['set', { ttl: 2 }]],
    ['node-redis', ['pSetEx'], ['pSetEx', 2000]],
    ['ioredis', ['psetex'], ['psetex', 2000]],
  ])('like %s gets the ttl in its own form, in whole seconds', async (_, more, written) => {
    expect(await writeOf(more, { ttl: 1001 })).toEqual(written);
  });

  it('gets no ttl where there is none, and none above 24 days', async () => {
    expect(await writeOf(['psetex'])).toEqual(['set']);
    expect(await writeOf([], { ttl: 1e12 })).toEqual(['set', 2_073_600_000]);
  });

  const cause = new Error('Refused');
  it.each([
    ['read the store of memoize(): Refused.', { get: () => Promise.reject(cause) }, cause],
    ['read the store of memoize(): it threw.', { get: () => Promise.reject(5) }, 5],
    ['write the store of memoize(): Refused.', { set: () => Promise.reject(cause) }, cause],
    [
      'write the store of memoize(): set() answered false.',
      { set: () => false },
      expect.any(Error),
    ],
    ['write the store of memoize(): what was written could not be read back.', {}, undefined],
  ])('that fails is reported as: Cannot %s', async (message, methods, cause) => {
    const { load, errors } = processOf({ get: noop, set: noop, delete: noop, ...methods }, 1);
    expect(await load()).toBe(1);
    expect([errors[0].code, errors[0].cause]).toEqual(['STORE_FAILED', cause]);
    expect(errors[0].message).toMatch(`Cannot ${message} Calls go on without it`);
  });

  it.each([
    ['store', { set: noop, delete: noop }, 'an object with get(), set() and delete() or del()'],
    ['store', { get: noop, delete: noop }, 'an object with get()'],
    ['store', { get: noop, set: noop }, 'an object with get()'],
    ['store', null, 'an object with get()'],
    ['serializer', { parse: noop }, 'an object with stringify() and parse()'],
    ['serializer', { stringify: noop }, 'an object with stringify()'],
    ['serializer', null, 'an object with stringify()'],
  ])('is refused if the %s lacks a method', (name, value, expected) => {
    const make = () => memoize({ store: new Map(), namespace: 'n', [name]: value });
    expectRefusal(make, 'INVALID_ARGUMENT', `"${name}" of memoize(). Pass ${expected}`);
  });
});
