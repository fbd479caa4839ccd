import { EventEmitter } from 'node:events';
import { delegate, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { expect, it, vi } from 'vitest';

/** It does not list its listeners, so nothing shows that one has been moved already. */
function silent() {
  const emitter = new EventEmitter();
  const methods = ['on', 'off', 'emit'].map((name) => [name, (...args) => emitter[name](...args)]);
  return Object.fromEntries(methods);
}

it('moves a listener once where two copies of the library stand in one stack', async () => {
  vi.resetModules();
  const other = {
    ...(await import('proxy-delegate')),
    ...(await import('proxy-delegate/plugins')),
  };
  expect(other.keepListeners).not.toBe(keepListeners);
  const source = swappable(silent());
  const inner = other.delegate(source, { plugins: [other.keepListeners()] });
  const outer = delegate(inner, { plugins: [keepListeners()] });
  const [listener, next] = [vi.fn(), silent()];
  outer.on('tick', listener);
  source.swap(next);
  next.emit('tick');
  outer.off('tick', listener);
  next.emit('tick');
  expect(listener).toHaveBeenCalledOnce();
});
