import { delegate, selector } from 'proxy-delegate';
import { failover, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { pause } from '../../support/index.js';

/** `find` notes each attempt, and the test calls it back by hand. */
function start(options, { find, how = 'callback' } = {}) {
  const [attempts, failures, answers] = [[], [], []];
  const member = (name) => ({
    find(...args) {
      const attempt = { name, done: args.at(-1), isCancelled: false };
      attempts.push(attempt);
      return find ? find(attempt) : { cancel: () => (attempt.isCancelled = true) };
    },
  });
  const source = selector({ a: member('a'), b: member('b') });
  const onError = (_, name) => failures.push(name);
  const plugins = [failover(source, { match: 'find', onError, ...options })];
  if (how) plugins.push(until({ find: how }));
  const p = delegate(source, { plugins });
  const call = (...args) => p.find(...args, (...values) => answers.push(values));
  return { p, call, source, attempts, failures, answers };
}

const down = new Error('Down');

describe("a call that `until` marks as 'callback'", () => {
  it('is saved, and the backup is selected before the callback runs', async () => {
    const { p, source, attempts } = start();
    const seen = [];
    p.find((...values) => seen.push([...values, source.active]));
    attempts[0].done(down);
    await pause();
    attempts[1].done(null, 'row', 'more');
    expect(seen).toEqual([[null, 'row', 'more', 'b']]);
  });

  it("gets the last member's values as they are, once", async () => {
    const { call, attempts, answers } = start();
    call();
    attempts[0].done('no route');
    await pause();
    attempts[1].done(down, 'details');
    attempts[0].done(null, 'late');
    await pause();
    expect(answers).toEqual([[down, 'details']]);
  });

  it('passes on the later calls of the attempt that won', () => {
    const { call, attempts, answers } = start();
    call();
    attempts[0].done(null, 1);
    attempts[0].done(down);
    expect([answers, attempts.length]).toEqual([[[null, 1], [down]], 1]);
  });

  it('has a slow attempt cancelled, and its late answer dropped', async () => {
    const { call, attempts, answers } = start({ timeout: 5 });
    call();
    while (!answers.length) await pause(5);
    for (const { done } of attempts) done(null, 'late');
    expect(attempts.map(({ isCancelled }) => isCancelled)).toEqual([true, true]);
    expect(answers).toMatchObject([[{ code: 'TIMED_OUT' }]]);
  });

  it('is cancelled on the member that it has moved to, which is not blamed', async () => {
    const { call, attempts, failures, answers } = start();
    const handle = call();
    attempts[0].done(down);
    await pause();
    handle.cancel();
    attempts[1].done(down);
    await pause();
    expect([attempts[1].isCancelled, failures, answers]).toEqual([true, ['a'], [[down]]]);
  });

  it('calls back once where the method returns a promise as well', async () => {
    const find = async ({ name, done }) => {
      await pause();
      if (name === 'b') return (done(null, name), name);
      done(down);
      throw down;
    };
    const { call, answers } = start({}, { find });
    expect([await call(), answers]).toEqual(['b', [[null, 'b']]]);
  });

  it('is not repeated if it returns a stream to write to, but its member is left', async () => {
    const { call, source, attempts, answers } = start({}, { find: () => new ReadableStream() });
    call();
    attempts[0].done(down);
    await pause();
    expect([attempts.length, answers, source.active]).toEqual([1, [[down]], 'b']);
  });

  it('blames no member for what the callback throws', () => {
    const { p, failures, attempts } = start({}, { find: ({ done }) => done(null) });
    expect(() => p.find(() => JSON.parse('{'))).toThrow(SyntaxError);
    expect([failures, attempts.length]).toEqual([[], 1]);
  });
});

describe('a function that is no callback', () => {
  class Builder {
    constructor(name) {
      this.name = name;
    }
    async execute() {
      if (this.name === 'a') throw down;
      return this.name;
    }
  }

  it('leaves its builder to be saved', async () => {
    const find = ({ name, done }) => (done(new Builder(name)), new Builder(name));
    expect(await start({}, { find, how: 'await' }).call().execute()).toBe('b');
  });

  it('is run again with its transaction', async () => {
    const find = async ({ name, done }) => (await pause(), done(new Builder(name)));
    const { p } = start({}, { find, how: ['commit'] });
    expect(await p.find((transaction) => transaction.execute())).toBe('b');
  });
});

it('a callback call that `until` does not mark selects no member that is down', () => {
  let isRefusing = true;
  const find = ({ name }) => {
    if (name === 'a' && isRefusing) throw down;
  };
  const { call, source, attempts } = start({ cooldown: 0 }, { find, how: null });
  call();
  isRefusing = false;
  call();
  expect([source.active, attempts.map(({ name }) => name)]).toEqual(['b', ['a', 'b', 'b']]);
});

describe('a function that `until` does not mark as a callback', () => {
  it("is part of the query under 'await', even if the builder calls it only when it runs", async () => {
    const find = ({ name, done }) => ({
      execute: async () => (name === 'a' ? Promise.reject(down) : done(name)),
    });
    const { p, failures } = start({}, { find, how: 'await' });
    expect([await p.find((name) => `from ${name}`).execute(), failures]).toEqual(['from b', ['a']]);
  });

  it('is a listener under { subscribe }, whose first message is no error', async () => {
    const { call, attempts, answers, failures } = start({}, { how: { subscribe() {} } });
    call();
    attempts[0].done({ text: 'Hello' });
    await pause();
    expect([answers, attempts.length, failures]).toEqual([[[{ text: 'Hello' }]], 1, []]);
  });
});
