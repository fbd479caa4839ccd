import { delegate, DelegateError, selector } from 'proxy-delegate';
import { failover, route } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../../support/console.js';
import { expectRefusal, pause } from '../../support/index.js';

const noop = () => {};

/** Members a, b and c. One that is in `down` throws what stands there. */
function cluster(down, options) {
  const asked = [];
  const member = (name) => ({
    find() {
      asked.push(name);
      if (name in down) throw down[name];
      return name;
    },
    hang: () => (name in down ? new Promise(noop) : Promise.resolve(name)),
  });
  const members = selector({ a: member('a'), b: member('b'), c: member('c') });
  const plugins = [failover(members, { match: ['find', 'hang'], ...options })];
  return { asked, members, p: delegate(members, { plugins }) };
}

function isTriedAgain(error, ...args) {
  const { p, asked } = cluster({ a: error });
  try {
    p.find(...args);
  } catch (thrown) {
    expect(thrown).toBe(error);
  }
  return asked.length > 1;
}

class Command {
  constructor(fields) {
    Object.assign(this, fields);
  }
}

describe('a call that fails', () => {
  class APIUserAbortError extends Error {}
  const invalid = (message) => new DelegateError('INVALID_VALUE', message);

  it.each([
    ['a text', 'down'],
    ['null', null],
    ['a record with no prototype', Object.create(null)],
    ["another library's READONLY", Object.assign(new Error('No'), { code: 'READONLY' })],
    ['NO_TARGET', new DelegateError('NO_TARGET', 'No')],
  ])('with %s goes to the next member', (_, error) => expect(isTriedAgain(error)).toBe(true));

  it.each([
    ["an SDK's abort", new APIUserAbortError()],
    ['a refused argument', invalid('Cannot call "find": Cannot use the result')],
    ...['INVALID_ARGUMENT', 'READONLY', 'OUT_OF_ORDER'].map((code) => [
      code,
      new DelegateError(code, 'No'),
    ]),
  ])('with %s is not run again', (_, error) => expect(isTriedAgain(error)).toBe(false));

  const signal = AbortSignal.abort();
  const stream = () => new ReadableStream();
  const request = (init) => new Request('https://a.test/', init);

  it.each([
    ['an aborted signal', () => signal],
    ['an aborted signal among its options', () => ({ a: 1, request: { signal } })],
    ['an aborted request', () => request({ signal })],
    ['a request with a body', () => request({ method: 'POST', body: 'a' })],
    ['a stream', stream],
    ['a delegate of a stream', () => delegate(stream())],
    ['a stream in a list', () => [1, stream()]],
    ['a stream among its options', () => ({ a: 1, input: { Body: stream() } })],
    ["a stream in a command's input", () => new Command({ input: { Body: stream() } })],
    ['an iterator', () => [1].values()],
    ['a form that can be piped', () => new Command({ pipe: noop, on: noop })],
  ])('is not run again if it was given %s', (_, make) => {
    expect(isTriedAgain(new Error('down'), 1, make())).toBe(false);
  });

  it.each([
    ['a signal that is not aborted', () => ({ signal: new AbortController().signal })],
    ['a request with no body', () => request()],
    ['a delegate of data', () => delegate({ a: 1 })],
    ['bytes', () => new Uint8Array(2)],
    ['a client that holds its own socket', () => new Command({ socket: stream() })],
    ['a record with the members of a stream', () => ({ pipe: 1, on: 2 })],
    ['a page with a link to the next', () => new Command({ next: 2 })],
    ['a Set', () => new Set([1])],
    ['an emitter', () => new Command({ on: noop })],
    ['a record that holds itself', () => ((one) => Object.assign(one, { one }))({})],
  ])('is run again if it was given %s', (_, make) => {
    expect(isTriedAgain(new Error('down'), 1, make())).toBe(true);
  });
});

describe('members that were left', () => {
  it('are gone back to one by one, and not tried again once the first is back', () => {
    const down = { a: 1, b: 1 };
    const { p, asked, members } = cluster(down, { cooldown: 0 });
    expect(p.find()).toBe('c');
    delete down.b;
    expect([p.find(), members.active]).toEqual(['c', 'c']);
    delete down.a;
    asked.length = 0;
    expect([p.find(), p.find(), members.active]).toEqual(['a', 'a', 'a']);
    expect(asked).toEqual(['a', 'a']);
  });

  it('are forgotten once they are removed', () => {
    const heard = [];
    const onError = (_, name) => heard.push(name);
    const { p, members } = cluster({ a: 1 }, { cooldown: 0, onError });
    p.find();
    members.remove('a');
    expect([p.find(), heard]).toEqual(['b', ['a']]);
  });
});

it('the timeout of failover holds for every call, not only the first', async () => {
  const down = {};
  const { p } = cluster(down, { timeout: 5 });
  expect(await p.hang()).toBe('a');
  down.a = 1;
  expect(await p.hang()).toBe('b');
});

it.each([
  [new Error('Full'), 'Full'],
  [5, 'it gave no reason'],
])('an onError of failover that rejects with %s is reported', async (thrown, reason) => {
  const { p } = cluster({ a: 1 }, { onError: () => Promise.reject(thrown) });
  const { warn } = await consoleOf(() => (p.find(), pause()));
  expect(warn).toEqual([expect.stringContaining(`during a failover, which went on: ${reason}`)]);
});

describe('a refusal names the option and what to pass', () => {
  it.each([
    ['when', async () => {}, 'a function that is not async'],
    ['cooldown', '5', 'a number of ms from 0 to Infinity'],
    ['timeout', '5', 'a number of ms from 1 to 2147483647'],
    ['timeout', 0, 'a number of ms from 1 to 2147483647'],
  ])('for %s of failover', (name, value, expected) => {
    const message = `"${name}" of failover(). Pass ${expected}.`;
    expectRefusal(() => cluster({}, { [name]: value }), 'INVALID_ARGUMENT', message);
  });

  it.each([
    ['first argument of failover(). Pass what selector()', () => failover({}, { match: 'a' })],
    ['first argument of route()', () => route({}, noop)],
    ['second argument of route()', () => route(selector({ a: {} }), 'a')],
    ['option of route(). Choose from "match"', () => route(selector({ a: {} }), noop, { a: 1 })],
  ])('for the %s', (message, action) => void expectRefusal(action, 'INVALID_ARGUMENT', message));
});
