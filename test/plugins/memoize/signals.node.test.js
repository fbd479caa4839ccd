import { getEventListeners } from 'node:events';
import { PassThrough } from 'node:stream';
import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, pause } from '../../support/index.js';
import { collect, serve } from '../../support/node.js';

class Download {
  body = new PassThrough();
}

describe.each([
  ['in memory', () => ({ key: ([url]) => url })],
  ['in a store', () => ({ key: ([url]) => url, store: new Map(), namespace: 'n', timeout: 5000 })],
])('a signal, %s,', (_, backend) => {
  const cached = (get) => delegate({ get }, { plugins: [memoize(backend())] });

  it.each([
    ['an instance', () => new Download()],
    ['nested data', () => ({ files: [{ body: new PassThrough() }] })],
    ['an iterator', () => [1].values()],
  ])('aborts a download in %s after the call has resolved', async (_, make) => {
    let given;
    const controller = new AbortController();
    const kept = await cached(async (_, signal) => ((given = signal), make())).get(
      '/',
      controller.signal,
    );
    await collect();
    controller.abort('enough');
    expect([given.reason, typeof kept]).toEqual(['enough', 'object']);
  });

  it('aborts a method that reports to a callback', () => {
    let given;
    const controller = new AbortController();
    cached((_, signal) => void (given = signal)).get('/', controller.signal, () => {});
    controller.abort('enough');
    expect(given.reason).toBe('enough');
  });

  it.each([
    ['text()', (response) => response.text()],
    [
      'a reader',
      (response, reader = response.body.getReader()) => reader.read().then(() => reader.read()),
    ],
  ])('aborts a response that is being read by %s', async (_, read) => {
    const url = await serve((_, response) => response.write('a'));
    const controller = new AbortController();
    const reading = read(
      await cached(async (...args) => fetch(...args)).get(url, { signal: controller.signal }),
    );
    await pause(20);
    controller.abort();
    await expect(reading).rejects.toMatchObject({ name: 'AbortError' });
  });

  it('loses its listener once the download has been collected', async () => {
    const { signal } = new AbortController();
    const p = cached(async () => new Download());
    await p.get('/', signal).then(() => {});
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await collect();
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  it('has one listener for twenty calls', async () => {
    const [gate, { signal }] = [deferred(), new AbortController()];
    const p = cached(async () => gate.promise);
    const calls = Array.from({ length: 20 }, (_, at) => p.get(`/${at % 10}`, signal));
    await pause(20);
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    gate.resolve();
    await Promise.all(calls);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  it('of a polyfill with no reason ends the wait of its caller', async () => {
    class OldSignal extends EventTarget {
      aborted = false;
    }
    const signal = new OldSignal();
    const waiting = cached(async () => new Promise(() => {})).get('/', { signal });
    await pause(20);
    Object.assign(signal, { aborted: true }).dispatchEvent(new Event('abort'));
    await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
  });
});
