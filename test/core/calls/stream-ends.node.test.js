import { getEventListeners } from 'node:events';
import { Duplex, Readable, Writable } from 'node:stream';
import { delegate, watch } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { deferred, pause } from '../../support/index.js';

/** Gives `value` from a watched call. */
function returned(value) {
  const ends = [];
  const { promise: ended, resolve } = deferred();
  const onEnd = (end) => (ends.push(end), resolve(end));
  const plugins = [{ call: (op, next) => watch(op, next, { onEnd }) }];
  return { ends, ended, result: delegate({ give: () => value }, { plugins }).give() };
}

describe('a call that gives a Node stream', () => {
  const halves = { autoDestroy: false, read() {}, write: (_, __, done) => done() };

  it('ends when the only side of a Duplex has finished', async () => {
    const { result, ends, ended } = returned(new Duplex({ ...halves, readable: false }));
    expect(ends).toEqual([]);
    result.end();
    expect((await ended).failed).toBe(false);
  });

  it('has ended if the stream was destroyed before', () => {
    expect(returned(new Writable().destroy()).ends).toHaveLength(1);
  });

  it('waits for a body that is a Node stream, as with node-fetch', async () => {
    class Answer {
      status = 200;
      body = Readable.from(['a']);
      get bodyUsed() {
        return false;
      }
    }
    const { result, ends, ended } = returned(new Answer());
    expect(ends).toEqual([]);
    expect(await result.body.toArray()).toEqual(['a']);
    expect((await ended).failed).toBe(false);
  });

  it.each(['_readableState', '_writableState'])(
    'fails with the error in the %s of a stream that only says "close"',
    (side) => {
      const listeners = new Map();
      const { result, ends } = returned({
        [side]: {},
        on: (event, listener) => listeners.set(event, listener),
        removeListener: (event) => listeners.delete(event),
      });
      expect([...listeners.keys()].sort()).toEqual(['close', 'end', 'finish']);
      const error = (result[side].errored = new Error('Reset'));
      listeners.get('close')();
      expect(ends).toMatchObject([{ failed: true, error }]);
    },
  );
});

describe('a call that gives a web stream', () => {
  it('has ended if the runtime gives no sign of its end', () => {
    expect(returned({ getReader() {}, locked: false }).ends).toHaveLength(1);
  });
});

describe('a call that gives an async iterable', () => {
  const endless = () => ({ next: async () => ({ done: false, value: 1 }) });

  it('ends when a loop is left, though the iterator has no return()', async () => {
    const { result, ends } = returned({ [Symbol.asyncIterator]: endless });
    for await (const item of result) if (item) break;
    expect(ends).toHaveLength(1);
  });

  it('ends when the iterator() of an SDK has been run to its end', async () => {
    async function* iterator() {}
    const { result, ends } = returned({ iterator, [Symbol.asyncIterator]: endless });
    await result.iterator().next();
    expect(ends).toHaveLength(1);
  });

  it('takes its listener off the signal at the end', async () => {
    const controller = new AbortController();
    const { result } = returned({ controller, async *[Symbol.asyncIterator]() {} });
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    await result[Symbol.asyncIterator]().next();
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0);
  });

  it('lets the caller replace a method meanwhile, and leaves that in place', async () => {
    const { result, ends } = returned((async function* () {})());
    const own = () => {};
    result.throw = own;
    await result.next();
    expect(ends).toHaveLength(1);
    expect(result.throw).toBe(own);
  });

  it('ends once, though a method that was kept is called again', async () => {
    const { result, ends } = returned((async function* () {})());
    const next = result.next.bind(result);
    await next();
    expect(await next()).toEqual({ done: true, value: undefined });
    await pause();
    expect(ends).toHaveLength(1);
  });

  it.each([undefined, {}])('hands on %s, if that is what it gives for an iterator', (made) => {
    const { result } = returned({ [Symbol.asyncIterator]: () => made });
    expect(result[Symbol.asyncIterator]()).toBe(made);
    expect(Reflect.ownKeys(made ?? {})).toEqual([]);
  });
});
