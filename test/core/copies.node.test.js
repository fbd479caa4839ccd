import { delegate } from 'proxy-delegate';
import { expect, it, vi } from 'vitest';
import { expectRefusal } from '../support/index.js';

it('refuses a write through the delegates of two copies of the library as through one', async () => {
  vi.resetModules();
  const other = await import('proxy-delegate');
  const plugins = [{ set: (op, next) => next(op) }];
  const inner = other.delegate(Object.freeze({ a: 1, b: 2 }), { plugins, omit: ['b'] });
  const p = delegate(inner, { plugins });
  expect(other.delegate).not.toBe(delegate);
  expect([Reflect.set(p, 'a', 2), Reflect.set(inner, 'a', 2)]).toEqual([false, false]);
  expectRefusal(() => (p.b = 3), 'READONLY');
});
