import { EventEmitter } from 'node:events';
import { container, delegate, swappable } from 'proxy-delegate';
import { fields, singleton, unique } from 'proxy-delegate/classes';
import { keepListeners } from 'proxy-delegate/plugins';
import { afterEach, describe, expect, it, vi } from 'vitest';

afterEach(() => vi.unstubAllGlobals());

describe.each([
  ['with structuredClone', structuredClone],
  ['without structuredClone', undefined],
])('%s', (_, implementation) => {
  it.each([
    ['a Date', () => new Date(1234), (date) => date.setTime(0)],
    ['a RegExp', () => /a/gi, (pattern) => pattern.compile('b')],
    ['an ArrayBuffer', () => Uint8Array.of(1, 2).buffer, (bytes) => new Uint8Array(bytes).fill(0)],
    ['part of a typed array', () => Float64Array.of(1, 2, 3).subarray(1), (list) => list.fill(0)],
    ['a Buffer', () => Buffer.from('abc'), (bytes) => bytes.fill(0)],
    ['a DataView', () => new DataView(Uint8Array.of(1, 2).buffer, 1), (view) => view.setInt8(0, 9)],
  ])('each holder gets its own copy of %s as a default', (_, make, change) => {
    vi.stubGlobal('structuredClone', implementation);
    const defaults = { value: make() };
    const [box, Class] = [container(defaults), fields(defaults)];
    change(box.of({}).value);
    change(new Class().value);
    expect([box.of({}).value, new Class().value]).toStrictEqual([make(), make()]);
  });
});

describe('without WeakRef and FinalizationRegistry', () => {
  function removeWeakRefs() {
    vi.stubGlobal('WeakRef', undefined);
    vi.stubGlobal('FinalizationRegistry', undefined);
  }

  it('unique and singleton share their instances', () => {
    removeWeakRefs();
    const [Unique, One, key] = [unique(class {}), singleton(class {}), {}];
    expect(new Unique(1, key)).toBe(new Unique(1, key));
    expect(new Unique(1, key)).not.toBe(new Unique(1, {}));
    expect(new One()).toBe(new One());
  });

  it('keepListeners remembers 8 replaced targets, and hides no error of an older one', () => {
    removeWeakRefs();
    const source = swappable(new EventEmitter());
    const p = delegate(source, { plugins: [keepListeners()] });
    const errors = [];
    p.on('error', (error) => errors.push(error));
    const replaced = Array.from({ length: 9 }, () => source.swap(new EventEmitter()));
    replaced.forEach((target, index) => target.emit('error', index));
    expect(errors).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);

    p.removeAllListeners('error');
    expect(replaced.map((target) => target.listenerCount('error')).join('')).toBe('100000000');
    expect(() => replaced[0].emit('error', new Error('unhandled'))).toThrow('unhandled');
  });
});
