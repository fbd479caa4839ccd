import { delegate, lazy, pin, selector, swappable } from 'proxy-delegate';
import { failover, hooks } from 'proxy-delegate/plugins';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { pass } from '../support/clock.js';
import { counting, LazyBuilder, rotating } from '../support/ends.js';
import { deferred, pause, tiers } from '../support/index.js';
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

/** As a query of postgres.js: a promise that does not run, or settle, until it is awaited. */
class Fragment extends Promise {
  static [Symbol.species] = Promise;
  constructor(work) {
    super(() => {});
    this.work = work;
  }
  then(resolve, reject) {
    return this.work.then(resolve, reject);
  }
}

function start(wrap, options) {
  const [work, reports] = [deferred(), []];
  const target = {
    now: () => 1,
    wait: () => work.promise,
    stream: counting,
    find: () => new LazyBuilder(() => work.promise),
    sql: () => new Fragment(work.promise),
  };
  const onError = (error) => reports.push(error);
  return { work, reports, ...rotating(wrap, target, { onError, ...options }) };
}

const pathsOf = (source) => source.pending().map(({ path }) => path);

describe.each(tiers)('pending() behind a %s', (_, wrap) => {
  it.each([
    ['retire', {}],
    ['only deadline', { retire: undefined, deadline: 9000 }],
    ['only grace', { retire: undefined, grace: 0 }],
  ])('lists open calls and holds, oldest first, with %s', async (_, options) => {
    const { p, source, work } = start(wrap, options);
    const result = p.wait();
    await pass(100);
    source.swap({ stream: counting, now: () => 2 });
    const release = source.hold();
    await pass(20);
    const stream = p.stream();
    p.now();
    await pass(3);
    expect(source.pending()).toEqual([
      { path: 'wait', ms: 123, replaced: true },
      { path: '(hold)', ms: 23, replaced: false },
      { path: 'stream', ms: 3, replaced: false },
    ]);
    release();
    expect(pathsOf(source)).toEqual(['wait', 'stream']);
    work.resolve();
    await Promise.all([result, stream.return()]);
    expect([source.pending(), warn.mock.calls]).toEqual([[], []]);
  });

  it('lists a query once while it is awaited, and again if it is run after its call', async () => {
    const { p, source, work } = start(wrap);
    const query = p.find();
    const first = query.then();
    expect(pathsOf(source)).toEqual(['find']);
    work.resolve();
    await first;
    expect(pathsOf(source)).toEqual([]);
    const second = query.then();
    expect(pathsOf(source)).toContain('(query)');
    await second;
  });
});

describe('pending()', () => {
  it('lists the holds and jobs of a source that counts no calls, and warns once of the calls', async () => {
    const work = deferred();
    const source = swappable({ wait: () => work.promise });
    const release = source.hold();
    expect(delegate(source, { plugins: [{ call: (op, next) => next(op) }] }).wait()).toBe(
      work.promise,
    );
    source.swap({});
    expect(source.pending()).toEqual([{ path: '(hold)', ms: 0, replaced: true }]);
    release();
    expect(pin(delegate(source), () => pathsOf(source))).toEqual(['(job)']);
    expect(source.pending()).toEqual([]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/grace: 0/)]]);
  });

  it('lists what close() waits for, a load too, and starts no load', () => {
    const [idle, loading] = [lazy(() => ({})), lazy(() => deferred().promise)];
    const source = swappable(idle, { retire() {} });
    expect([source.pending(), idle.loaded]).toEqual([[], false]);
    source.swap(loading);
    void loading.load();
    void source.close();
    expect(source.pending()).toEqual([{ path: '(load)', ms: 0, replaced: true }]);
  });

  it('has the right age for a call that follows a burst of calls', async () => {
    const { p, source } = start(delegate);
    for (let call = 0; call < 500; call++) p.now();
    await pass(5000);
    void p.wait();
    await pass(7);
    expect(source.pending()).toEqual([{ path: 'wait', ms: 7, replaced: false }]);
  });

  it('reads the clock for few calls of a burst', () => {
    const { p } = start(delegate, {});
    const now = vi.spyOn(performance, 'now');
    for (let call = 0; call < 10_000; call++) p.now();
    expect(now.mock.calls.length).toBeGreaterThan(0);
    expect(now.mock.calls.length).toBeLessThan(200);
    now.mockRestore();
  });
});

describe('TIMED_OUT', () => {
  it('names each open path, with its count and age', async () => {
    const { p, source, replace, reports } = start(delegate, { deadline: 50 });
    void p.wait();
    await pass(10);
    void p.wait();
    source.hold();
    replace();
    await pass(50);
    expect(reports.map(({ code }) => code)).toEqual(['TIMED_OUT']);
    expect(reports[0].message).toContain(
      ': "wait" (2 times, the oldest for 60 ms), "(hold)" (for 50 ms).',
    );
    expect(source.pending()).toEqual([]);
  });

  it.each([
    [10, false],
    [11, true],
    [5000, true],
  ])('stays one short line with %i long and hostile paths', async (count, isCut) => {
    const keys = Array.from({ length: count }, (_, id) => `${id}\n\u202e`.padEnd(900, 'x'));
    const target = Object.fromEntries(keys.map((key) => [key, () => deferred().promise]));
    const { p, replace } = rotating(delegate, target, { deadline: 1 });
    for (const key of keys) void p[key]();
    replace();
    await pass(1);
    const [[line]] = warn.mock.calls;
    expect(line).toMatch(/^[ -~…]{1,1600}$/);
    expect(line.includes(`and ${count - 10} more paths`)).toBe(isCut);
  });
});

describe('close() with a lazy promise', () => {
  it('resolves after 30 s with a report, if nobody awaits it', async () => {
    const { p, source, reports, retired } = start(delegate);
    const kept = [p.sql()];
    const closed = source.close();
    await pass(29_999);
    expect(retired).toEqual([]);
    await pass(1);
    await closed;
    expect([retired.length, kept.length, vi.getTimerCount()]).toEqual([1, 1, 0]);
    expect(reports).toMatchObject([{ message: expect.stringMatching(/"sql" \(for 30000 ms\)/) }]);
  });

  it('waits as long as it takes if the caller does, and then 30 s for its stream', async () => {
    const { p, source, work, reports, retired } = start(delegate);
    const result = p.sql().then();
    const closed = source.close();
    await pass(3_600_000);
    work.resolve(counting());
    const stream = await result;
    await pass(29_999);
    expect(retired).toEqual([]);
    await stream.return();
    await closed;
    expect(reports).toEqual([]);
  });

  it.each([
    ['on the first member', (source) => [{ source, other: {} }, []]],
    [
      'that has moved',
      (source) => [{ down: { sql: () => Promise.reject(new Error('Down')) }, source }, []],
    ],
    [
      'that a hook has delayed',
      (source) => [{ source, other: {} }, [hooks({ wait: true, before: () => pause(5) })]],
    ],
  ])('waits as long as it takes for an awaited call under failover %s', async (_, arrange) => {
    const { source, work, reports, retired } = start(delegate);
    const [named, more] = arrange(source);
    const members = selector(named);
    const p = delegate(members, { plugins: [failover(members, { match: 'sql' }), ...more] });
    const result = p.sql().then();
    await pass(10);
    const closed = source.close();
    await pass(3_600_000);
    expect([retired, reports]).toEqual([[], []]);
    work.resolve('rows');
    await closed;
    expect([await result, reports]).toEqual(['rows', []]);
  });

  it('reports once, and waits on, under a deadline of Infinity', async () => {
    const { p, source, work, reports, retired } = start(delegate, { deadline: Infinity });
    const query = p.sql();
    const closed = source.close();
    await pass(3_600_000);
    expect(reports).toMatchObject([{ message: expect.stringMatching(/will wait on.*"sql"/) }]);
    expect(retired).toEqual([]);
    work.resolve();
    await Promise.all([query, closed]);
    expect([retired.length, reports.length]).toEqual([1, 1]);
  });

  it('does not report it under a deadline of Infinity while the caller awaits it', async () => {
    const { p, source, reports } = start(delegate, { deadline: Infinity });
    void p.sql().then();
    void source.close();
    await pass(3_600_000);
    expect(reports).toEqual([]);
  });

  it('keeps the process alive until it has resolved, and no longer', () => {
    const program = `
      import { delegate, swappable } from 'proxy-delegate';
      class Fragment extends Promise {}
      const options = { deadline: 50, retire: () => console.log('retired'), onError() {} };
      const source = swappable({ sql: () => new Fragment(() => {}) }, options);
      globalThis.kept = delegate(source).sql();
      await source.close();
      await swappable({}, { grace: 50 }).close();
      console.log('closed');`;
    const args = ['--import', 'tsx', '--input-type=module', '-e', program];
    expect(run(process.execPath, args, { timeout: 60_000 })).toBe('retired\nclosed\n');
  });
});
