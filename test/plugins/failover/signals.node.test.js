import { getEventListeners } from 'node:events';
import { delegate, pin, selector } from 'proxy-delegate';
import { failover, until } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { consoleOf } from '../../support/console.js';
import { collect } from '../../support/node.js';

const withSignal = ({ args: [options, ...rest] }, signal) => [{ ...options, signal }, ...rest];
const listenersOf = (signal) => getEventListeners(signal, 'abort').length;
const whenAborted = (signal) =>
  new Promise((_, reject) => {
    if (signal?.aborted) reject(signal.reason);
    signal?.addEventListener('abort', () => reject(signal.reason));
  });

class Page {
  constructor(signal) {
    this.signal = signal;
  }
}

/** The member `silent` never answers. `signals` has the signal of each request. */
function start(options, order = ['silent', 'working']) {
  const signals = [];
  function member(name) {
    const send = async (signal, value) => {
      signals.push(signal);
      return name === 'silent' ? whenAborted(signal) : value;
    };
    async function* words(signal) {
      yield name;
      await whenAborted(signal);
    }
    return {
      get: ({ signal } = {}) => send(signal, name),
      list: ({ signal }) => send(signal, new Page(signal)),
      stream: ({ signal }) => send(signal, words(signal)),
      fail: ({ signal }) => send(signal).then(() => Promise.reject(new Error('Down'))),
      call: ({ signal }, done) => void send(signal, name).then((value) => done(null, value), done),
      query: () => ({
        abortSignal(signal) {
          return Object.assign(this, { signal });
        },
        then(resolve, reject) {
          return send(this.signal, name).then(resolve, reject);
        },
      }),
    };
  }
  const source = selector(Object.fromEntries(order.map((name) => [name, member(name)])));
  const plugin = failover(source, { match: /./, timeout: 5, withSignal, ...options });
  const p = delegate(source, { plugins: [until({ call: 'callback' }), plugin] });
  const aborted = () => signals.map((signal) => signal?.aborted);
  return { p, plugin, signals, aborted, caller: new AbortController() };
}

describe('withSignal', () => {
  it('aborts the attempt that timed out, and neither the winner nor the caller', async () => {
    const { p, aborted, caller } = start();
    const options = Object.freeze({ signal: caller.signal });
    expect([await p.get(options), aborted()]).toEqual(['working', [true, false]]);
    expect([caller.signal.aborted, listenersOf(caller.signal)]).toEqual([false, 0]);
  });

  it('does the same for a call with a callback', async () => {
    const { p, aborted, caller } = start();
    const done = vi.fn();
    p.call({ signal: caller.signal }, done);
    await vi.waitFor(() => expect(done.mock.calls).toEqual([[null, 'working']]));
    expect([aborted(), listenersOf(caller.signal)]).toEqual([[true, false], 0]);
  });

  it('aborts an attempt that failed, once the call has moved on', async () => {
    const { p, aborted } = start({}, ['working', 'spare']);
    await expect(p.fail()).rejects.toThrow('Down');
    expect(aborted()).toEqual([true, false]);
  });

  it('does not abort the last attempt that failed, whose error may hold a body to read', async () => {
    const { p, aborted } = start({}, ['working']);
    await expect(p.fail()).rejects.toThrow('Down');
    expect(aborted()).toEqual([false]);
  });

  it.each(['before', 'during'])("passes on the caller's abort %s the call", async (when) => {
    const { p, plugin, signals, caller } = start({ timeout: 60_000 });
    if (when === 'before') caller.abort('Enough');
    const result = p.get({ signal: caller.signal });
    caller.abort('Enough');
    await expect(result).rejects.toBe('Enough');
    expect([signals.length, plugin.health().silent.up]).toEqual([1, true]);
  });

  it("keeps the winner's stream abortable, and removes its listener at the end", async () => {
    const { p, caller } = start({ firstOutput: true });
    const [left, kept] = [
      await p.stream({ signal: caller.signal }),
      await p.stream({ signal: caller.signal }),
    ];
    await left.return();
    expect([(await kept.next()).value, listenersOf(caller.signal)]).toEqual(['working', 1]);
    caller.abort('Enough');
    await expect(kept.next()).rejects.toBe('Enough');

    const { signal } = new AbortController();
    await (await p.stream({ signal })).return();
    expect(listenersOf(signal)).toBe(0);
  });

  it('keeps the link for an object that goes on using the signal, until that is collected', async () => {
    const { p, signals, caller } = start({}, ['working']);
    const other = new AbortController();
    const { signal } = await p.list({ signal: caller.signal });
    await p.list({ signal: other.signal }).then(() => {});
    signals.length = 0;
    await vi.waitFor(async () => {
      await collect();
      expect(listenersOf(other.signal)).toBe(0);
    }, 20_000);
    caller.abort();
    expect(signal.aborted).toBe(true);
  });

  it('takes a step on a builder, also after the caller has taken the same one', async () => {
    const options = { withSignal: (_, signal) => (query) => query.abortSignal(signal) };
    const plain = start(options);
    expect([await plain.p.query(), plain.aborted()]).toEqual(['working', [true, false]]);

    const { p, aborted, caller } = start(options);
    const query = p.query().abortSignal(caller.signal);
    expect([await query, aborted()]).toEqual(['working', [true, false]]);
    caller.abort();
    expect(aborted()).toEqual([true, true]);
  });

  it('gives new signals to a query that is awaited again after it timed out', async () => {
    const options = { withSignal: (_, signal) => (query) => query.abortSignal(signal) };
    const { p, signals, aborted } = start(options, ['silent']);
    const query = p.query();
    for (let run = 0; run < 2; run++)
      await expect(query).rejects.toMatchObject({ code: 'TIMED_OUT' });
    expect([new Set(signals).size, aborted()]).toEqual([2, [true, true]]);
  });

  it('is not called without a timeout, or inside a job', async () => {
    const spy = vi.fn();
    await start({ withSignal: spy, timeout: undefined }, ['working']).p.get();
    await pin(start({ withSignal: spy }, ['working']).p, (p) => p.get(), { retry: true });
    expect(spy).not.toHaveBeenCalled();
  });

  it('warns of a wrong result, and makes the call as it is', async () => {
    const { p, signals } = start({ withSignal: (_, signal) => ({ signal }) }, ['working']);
    const { warn } = await consoleOf(async () => expect(await p.get()).toBe('working'));
    expect(signals).toEqual([undefined]);
    expect(String(warn)).toContain('"withSignal" must return');
  });
});
