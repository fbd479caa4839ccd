// The ends of async iterables that are no generators, as SDKs make them.

import { EventEmitter } from 'node:events';
import { PassThrough, Writable, Duplex } from 'node:stream';
import { delegate, watch } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { deferred, pause, thrownBy } from '../../support/index.js';

/** The ends that a plugin hears of a call that gives `value`: `'done'`, or the error. */
function endsOf(value) {
  const ends = [];
  const onEnd = ({ failed, error }) => ends.push(failed ? error : 'done');
  const plugins = [{ call: (op, next) => watch(op, next, { onEnd }) }];
  delegate({ open: () => value }, { plugins }).open();
  return ends;
}

const endless = async () => ({ done: false, value: 1 });
const iterable = (iterator, more) => ({ [Symbol.asyncIterator]: () => iterator, ...more });

class Events extends EventEmitter {
  step = deferred();
  _emit() {}
  [Symbol.asyncIterator]() {
    return { next: () => this.step.promise };
  }
}

describe('an iterable with events', () => {
  it.each(['end', 'close'])('ends at %s, and keeps no listener', (event) => {
    const stream = new Events();
    const ends = endsOf(stream);
    stream.emit('data', 1);
    expect(ends).toEqual([]);
    stream.emit(event);
    expect([ends, stream.eventNames()]).toEqual([['done'], []]);
  });

  it('fails with an error that it emits by _emit', () => {
    const stream = new Events();
    const ends = endsOf(stream);
    stream._emit('error', 'lost');
    expect(ends).toEqual(['lost']);
  });

  it('waits at its close for a step that is under way, which may tell why', async () => {
    const stream = new Events();
    const ends = endsOf(stream);
    const step = stream[Symbol.asyncIterator]().next();
    stream.emit('close');
    stream.step.reject('lost');
    await step.catch(() => {});
    expect(ends).toEqual(['lost']);
  });
});

describe('an iterator', () => {
  it('ends at its own return, whatever that gives', async () => {
    const stream = iterable({ next: endless, return: endless });
    const ends = endsOf(stream);
    const steps = stream[Symbol.asyncIterator]();
    await steps.next();
    expect(ends).toEqual([]);
    await steps.return();
    expect(ends).toEqual(['done']);
  });

  it('is lent a return if it has none, until its end', async () => {
    const iterator = { next: endless };
    const stream = iterable(iterator);
    const ends = endsOf(stream);
    expect(await stream[Symbol.asyncIterator]().return(5)).toEqual({ done: true, value: 5 });
    expect([ends, Reflect.ownKeys(iterator)]).toEqual([['done'], ['next']]);
    expect(iterator.next).toBe(endless);
  });

  it('fails with what a step throws at once', () => {
    const stream = iterable({ next: () => JSON.parse('') });
    const ends = endsOf(stream);
    const error = thrownBy(() => stream[Symbol.asyncIterator]().next());
    expect(ends).toEqual([error]);
  });

  it('keeps a method that was replaced while it was watched', async () => {
    const stream = iterable({ next: endless }, { close() {} });
    const ends = endsOf(stream);
    const { close } = stream;
    stream.close = endless;
    close();
    close();
    expect([ends, stream.close]).toEqual([['done'], endless]);
  });

  it('ends when its controller aborts, though it has an on() with no off()', () => {
    const stream = iterable({ next: endless }, { controller: new AbortController(), on() {} });
    const ends = endsOf(stream);
    expect(ends).toEqual([]);
    stream.controller.abort();
    expect(ends).toEqual(['done']);
  });
});

describe('a stream of Node that is never destroyed', () => {
  const write = (_chunk, _encoding, done) => done();

  it.each([
    ['a writable', () => new Writable({ write, autoDestroy: false })],
    [
      'a duplex that is not readable',
      () => new Duplex({ write, autoDestroy: false, readable: false }),
    ],
    ['a duplex that is read', () => new PassThrough({ autoDestroy: false }).resume()],
  ])('ends when it has finished, if it is %s', async (_, make) => {
    const stream = make();
    const ends = endsOf(stream);
    expect(ends).toEqual([]);
    await new Promise((resolve) => stream.end(resolve));
    await pause();
    expect(ends).toEqual(['done']);
  });
});
