// Any mix of calls through any order of outages. The scheduler orders the members' answers, and the
// clock moves only when none is due, so an attempt times out only on a member that hangs.

import fc from 'fast-check';
import { delegate, pin, selector } from 'proxy-delegate';
import { failover, route, until } from 'proxy-delegate/plugins';
import { expect, it, vi } from 'vitest';
import { byClock, pass } from '../../support/clock.js';

const NAMES = ['a', 'b', 'c'];
const MODES = ['up', 'refuses', 'hangs', 'fails first', 'fails later', 'returns an error'];
const [TIMEOUT, COOLDOWN] = [100, 1000];
const ITEMS = [1, 2, 3];

/** Each method takes the record of its call, and notes its attempt there. */
function memberOf(name, modes, turn) {
  function connect(call) {
    const attempt = { name, mode: modes[name], isOpen: true };
    attempt.closed = new Promise((resolve) => {
      attempt.close = () => ((attempt.isOpen = false), resolve());
    });
    call.attempts.push(attempt);
    if (call.upload) attempt.received = [...call.upload];
    return attempt;
  }
  const failure = (attempt) => (attempt.close(), new Error(`${name} ${attempt.mode}`));

  async function answer(attempt, signal) {
    await turn();
    if (signal?.aborted) throw (attempt.close(), signal.reason);
    if (attempt.mode === 'hangs') await attempt.closed;
    if (attempt.mode === 'returns an error') return { error: failure(attempt) };
    if (attempt.mode !== 'up') throw failure(attempt);
    attempt.close();
    return { items: ITEMS };
  }

  async function* items(attempt, signal) {
    try {
      for (const item of ITEMS) {
        await turn();
        if (signal?.aborted) throw signal.reason;
        if (attempt.mode === 'hangs') return await attempt.closed;
        const isServed = attempt.mode === 'up' || (attempt.mode === 'fails later' && item === 1);
        if (!isServed) throw failure(attempt);
        yield item;
      }
    } finally {
      attempt.close();
    }
  }

  /** Like an SDK's stream, it is closed through its controller. */
  function streamOf(attempt, signal) {
    const controller = new AbortController();
    controller.signal.addEventListener('abort', attempt.close);
    return { controller, [Symbol.asyncIterator]: () => items(attempt, signal) };
  }

  function promise({ call, signal }) {
    const attempt = connect(call());
    // A promise has no handle to close it by. The client's own timeout does that.
    if (attempt.mode === 'hangs') setTimeout(attempt.close, TIMEOUT * 2);
    return answer(attempt, signal);
  }

  return {
    promise,
    write: promise,
    callback({ call, signal }, done) {
      const attempt = connect(call());
      answer(attempt, signal).then((result) => done(null, result), done);
      return { cancel: attempt.close };
    },
    async stream({ call, signal }) {
      const attempt = connect(call());
      await turn();
      if (attempt.mode === 'refuses') throw failure(attempt);
      if (attempt.mode === 'returns an error') return { error: failure(attempt) };
      return streamOf(attempt, signal);
    },
    cursor: ({ call, signal }) => streamOf(connect(call()), signal),
  };
}

function unpack(call, result) {
  if (result.error) throw result.error;
  call.items.push(...result.items);
}

async function drain(call, stream) {
  if (stream.error) throw stream.error;
  for await (const item of stream) call.items.push(item);
}

const WAYS = {
  promise: async (p, call, request) => unpack(call, await p.promise(request)),
  write: async (p, call, request) => unpack(call, await p.write(request)),
  stream: async (p, call, request) => drain(call, await p.stream(request)),
  cursor: (p, call, request) => drain(call, p.cursor(request)),
  callback: (p, call, request) =>
    new Promise((resolve, reject) => {
      p.callback(request, (error, result) => {
        call.callbacks++;
        return error ? reject(error) : resolve(result);
      });
    }).then((result) => unpack(call, result)),
  job: async (p, call, request) =>
    unpack(call, await pin(p, (pinned) => pinned.write(request), { retry: true })),
};

const name = fc.constantFrom(...NAMES);
const rarely = fc.nat(7).map((n) => n === 7);
const callEvent = fc.record({
  way: fc.constantFrom(...Object.keys(WAYS)),
  to: fc.option(name, { nil: undefined, freq: 2 }),
  hasUpload: rarely,
  isAborted: rarely,
});
const event = fc.oneof(
  { weight: 6, arbitrary: callEvent },
  { weight: 4, arbitrary: fc.record({ member: name, mode: fc.constantFrom(...MODES) }) },
  { weight: 3, arbitrary: fc.record({ answers: fc.integer({ min: 1, max: 4 }) }) },
  { weight: 1, arbitrary: fc.record({ ms: fc.constantFrom(TIMEOUT, COOLDOWN) }) },
);
const savedWay = fc.constantFrom('promise', 'stream', 'cursor', 'callback', 'job');

function checkCall({ way, attempts, items, error, isOver, callbacks, upload, signal }) {
  const names = attempts.map(({ name }) => name);
  expect(isOver, 'the call ends').toBe(true);
  expect(items, 'no item comes twice or is lost').toEqual(
    error ? ITEMS.slice(0, items.length) : ITEMS,
  );
  expect(callbacks, 'the callback runs once').toBe(way === 'callback' ? 1 : 0);
  expect(new Set(names).size, 'a member is tried once').toBe(names.length);
  expect(
    attempts.filter(({ isOpen }) => isOpen),
    'each attempt is closed',
  ).toEqual([]);
  if (signal?.aborted) return;
  if (way === 'write' || upload) return expect(names, 'it is sent once').toHaveLength(1);
  expect(attempts.slice(0, -1).map(({ mode }) => mode)).not.toContain('up');
  if (!error) return;
  expect(attempts.at(-1).mode, 'a member that is up serves the call').not.toBe('up');
  if (!items.length) expect(names.sort(), 'it fails only if all have').toEqual(NAMES);
}

async function play(scheduler, events, lastWay, lastRoute) {
  vi.clearAllTimers();
  const modes = { a: 'up', b: 'up', c: 'up' };
  const turn = () => scheduler.schedule(Promise.resolve());
  const source = selector(
    Object.fromEntries(NAMES.map((one) => [one, memberOf(one, modes, turn)])),
  );
  const blamed = [];
  const p = delegate(source, {
    plugins: [
      until({ callback: 'callback' }),
      route(source, ({ args }) => args[0].to),
      failover(source, {
        match: ['promise', 'callback', 'stream', 'cursor'],
        firstOutput: true,
        errorIn: (result) => result.error,
        timeout: TIMEOUT,
        cooldown: COOLDOWN,
        onError: (error) => blamed.push(error),
      }),
    ],
  });

  const calls = [];
  function start({ way, to, hasUpload, isAborted }) {
    const call = { way, attempts: [], items: [], callbacks: 0 };
    // A job's author vouches for what the job sends.
    if (hasUpload && way !== 'job') call.upload = ITEMS.values();
    if (isAborted) call.signal = AbortSignal.abort(new Error('aborted'));
    const request = { call: () => call, to, signal: call.signal, files: [call.upload] };
    calls.push(call);
    WAYS[way](p, call, request)
      .catch((error) => (call.error = error))
      .finally(() => (call.isOver = true));
    return call;
  }
  async function answer(most = Infinity) {
    for (await pass(); most > 0 && scheduler.count() > 0; most--) {
      await scheduler.waitNext(1);
      await pass();
    }
  }
  async function wait(ms) {
    for (await answer(); ms > 0; ms -= TIMEOUT) {
      await pass(TIMEOUT);
      await answer();
    }
  }

  for (const one of events) {
    // An upload is never saved, so nothing would end its stream on a member that hangs.
    const wouldHang = one.hasUpload && one.way === 'cursor';
    if (one.way) start(wouldHang ? { ...one, way: 'stream' } : one);
    else if (one.member) modes[one.member] = one.mode;
    else await (one.answers ? answer(one.answers) : wait(one.ms));
  }
  await wait(TIMEOUT * (NAMES.length + 2));

  for (const one of NAMES) modes[one] = 'up';
  await wait(COOLDOWN);
  const routed = start({ way: 'promise', to: lastRoute });
  await answer();
  start({ way: lastWay });
  await answer();
  expect(source.active, 'traffic is back after a cooldown and one call').toBe('a');
  if (routed.attempts[0].name !== 'a') expect(routed.attempts[0].name).toBe(lastRoute);

  calls.forEach(checkCall);
  expect(
    blamed.map(({ message }) => message),
    'an abort blames nobody',
  ).not.toContain('aborted');
}

it(
  'keeps its rules for any calls through any outages',
  byClock(async () => {
    const events = fc.array(event, { maxLength: 30, size: 'max' });
    const property = fc.asyncProperty(fc.scheduler(), events, savedWay, name, play);
    await fc.assert(property, { seed: 20261224, numRuns: 400 });
  }),
);
