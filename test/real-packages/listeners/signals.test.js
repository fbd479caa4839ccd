import { runInNewContext } from 'node:vm';
import Polyfill from 'abort-controller';
import Emittery from 'emittery';
import mitt from 'mitt';
import { delegate, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';

it.each([
  [
    'EventTarget',
    () => new EventTarget(),
    'addEventListener',
    (p) => p.dispatchEvent(new Event('x')),
  ],
  ['emittery', () => new Emittery(), 'on', (p) => p.emit('x')],
])("a polyfill's signal ends a listener that has moved on %s", async (_, create, method, fire) => {
  const source = swappable(create());
  const p = delegate(source, { plugins: [keepListeners()] });
  const controller = new Polyfill();
  let calls = 0;
  p[method]('x', () => calls++, { signal: controller.signal });
  source.swap(create());
  await fire(p);
  controller.abort();
  source.swap(create());
  await fire(p);
  expect(calls).toBe(1);
});

it('a removal on a mitt of another realm is seen, since its Map is recognised', () => {
  const create = () => mitt(runInNewContext('new Map()'));
  const source = swappable(create());
  const p = delegate(source, { plugins: [keepListeners()] });
  p.on('x', () => {});
  source.current.all.clear();
  source.swap(create());
  expect(p.all.size).toBe(0);
});
