import { delegate } from 'proxy-delegate';
import { until } from 'proxy-delegate/plugins';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Builder, counting, LazyBuilder, rotating } from '../support/ends.js';
import { deferred } from '../support/index.js';
import { run } from '../support/node.js';

let warn;
beforeEach(() => {
  vi.useFakeTimers();
  warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
});
afterEach(() => {
  vi.useRealTimers();
  warn.mockRestore();
});

function start(options) {
  const work = deferred();
  const target = {
    wait: () => work.promise,
    stream: counting,
    find: () => new LazyBuilder(() => work.promise),
    select: () => new Builder(() => work.promise),
    query() {},
    connect: () => ({ release() {} }),
  };
  const plugins = [until({ select: 'await', query: 'callback', connect: ['release'] })];
  return { work, ...rotating(delegate, target, { plugins, ...options }) };
}

describe('without a deadline', () => {
  it.each(['stream', 'find', 'select', 'query', 'connect'])(
    'what %s() leaves unfinished is waited for 30 s, and the console is told',
    async (method) => {
      const { p, replace, retired } = start();
      const kept = [() => {}];
      kept.push(p[method](kept[0]));
      replace();
      await vi.advanceTimersByTimeAsync(29_999);
      expect(retired.length).toBe(0);
      await vi.advanceTimersByTimeAsync(1);
      expect([retired.length, kept.length]).toEqual([1, 2]);
      expect(warn.mock.calls).toEqual([[expect.stringMatching(/30000 ms.*"deadline"/)]]);
    },
  );

  it.each([
    ['a promise', ({ p }) => p.wait()],
    ['a query that is running', ({ p }) => p.find().then()],
    ['a builder that is running', ({ p }) => p.select().where('a').execute()],
    ['a hold', ({ source, work }) => work.promise.then(source.hold())],
  ])('%s is waited for as long as it takes', async (_, begin) => {
    const rig = start();
    const result = begin(rig);
    rig.replace();
    await vi.advanceTimersByTimeAsync(3_600_000);
    expect(rig.retired.length).toBe(0);
    rig.work.resolve();
    await result;
    expect([rig.retired.length, warn.mock.calls]).toEqual([1, []]);
  });

  it('a stream that arrives late has its own 30 s', async () => {
    const { p, work, replace, retired } = start();
    const result = p.wait();
    replace();
    await vi.advanceTimersByTimeAsync(60_000);
    work.resolve(counting());
    await result;
    await vi.advanceTimersByTimeAsync(29_999);
    expect(retired.length).toBe(0);
    await vi.advanceTimersByTimeAsync(1);
    expect(retired.length).toBe(1);
  });
});

it('a deadline of Infinity waits for a stream as long as it takes', async () => {
  const { p, replace, retired } = start({ deadline: Infinity });
  const stream = p.stream();
  replace();
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(retired.length).toBe(0);
  await stream.return();
  expect(retired.length).toBe(1);
});

it('the timer of a deadline keeps no process alive', () => {
  const program = `
    import { swappable } from 'proxy-delegate';
    const source = swappable({}, { deadline: 3_600_000, retire: () => console.log('retired') });
    source.hold();
    source.swap({});
    console.log('swapped');`;
  const args = ['--import', 'tsx', '--input-type=module', '-e', program];
  expect(run(process.execPath, args, { timeout: 60_000 })).toBe('swapped\n');
});
