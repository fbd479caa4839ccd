// When a member that was left is tried again, and how long one may take. The clock is the test's.

import { lazy, swappable } from 'proxy-delegate';
import { until } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { byClock, pass } from '../../support/clock.js';
import { deferred } from '../../support/index.js';
import { trio } from '../../support/members.js';

/** The members after a has failed and b has been selected. */
function onSecond(options, more) {
  const all = trio({ cooldown: 100, ...options }, more);
  all.down.add('a');
  all.p.find();
  all.asked.length = all.failures.length = 0;
  return all;
}

describe('a member that was left', () => {
  it(
    'waits a whole cooldown again after a try that threw',
    byClock(async () => {
      const { p, asked } = onSecond();
      await pass(100);
      p.find();
      p.find();
      expect(asked).toEqual(['a', 'b', 'b']);
    }),
  );

  it(
    'is tried by one call at a time, and its cooldown starts when that ends',
    byClock(async () => {
      const { p, asked, gates } = onSecond();
      const gate = deferred();
      gates.a = gate.promise;
      await pass(100);
      const trying = p.read();
      await pass(500);
      p.find();
      gate.resolve();
      expect(await trying).toBe('b');
      p.find();
      expect(asked).toEqual(['a', 'b', 'b', 'b']);
    }),
  );

  it(
    'is not tried again once it is back',
    byClock(async () => {
      const { p, asked, down, source } = onSecond();
      down.clear();
      await pass(100);
      expect([p.find(), source.active]).toEqual(['a', 'a']);
      down.add('a');
      await pass(100);
      p.find();
      await pass(100);
      asked.length = 0;
      p.find();
      p.find();
      expect(asked).toEqual(['a', 'b', 'b']);
    }),
  );

  it(
    'is listed once, though it fails again together with the next',
    byClock(async () => {
      const { p, asked, down } = onSecond();
      down.add('b');
      await pass(100);
      expect(p.find()).toBe('c');
      await pass(100);
      asked.length = 0;
      for (let call = 0; call < 3; call++) p.find();
      expect(asked).toEqual(['a', 'c', 'b', 'c', 'c']);
    }),
  );

  it(
    'makes those that were left after it needless',
    byClock(async () => {
      const { p, down, source } = onSecond();
      down.add('b');
      p.find();
      down.clear();
      await pass(100);
      expect(p.find()).toBe('a');
      await pass(100);
      expect([p.find(), p.find(), source.active]).toEqual(['a', 'a', 'a']);
    }),
  );

  it(
    'stays due after a stream, which cannot show that it is back',
    byClock(async () => {
      const { p, down, source } = onSecond();
      down.clear();
      await pass(100);
      p.stream();
      expect([source.active, p.find(), source.active]).toEqual(['b', 'a', 'a']);
    }),
  );

  it(
    'is tried by a call that takes a function, if that is no callback',
    byClock(async () => {
      const { p, down } = onSecond();
      down.clear();
      await pass(100);
      expect(p.find(() => {})).toBe('a');
    }),
  );

  it(
    'is not selected for a builder that it has only handed over',
    byClock(async () => {
      const { p, source } = onSecond({}, { plugins: () => [until({ build: 'await' })] });
      await pass(100);
      p.build();
      expect(source.active).toBe('b');
    }),
  );

  it(
    'is reported and tried later while it cannot load, and calls go on',
    byClock(async () => {
      const loads = [];
      const load = () => (loads.push(deferred()), loads.at(-1).promise);
      let first;
      const sources = ({ a }) => ({ a: (first = swappable(a)) });
      const { p, a, down, failures } = onSecond({}, { sources });
      first.swap(lazy(load));
      down.clear();
      await pass(100);
      expect([p.find(), failures]).toEqual(['b', []]);
      await pass(100);
      expect(p.find()).toBe('b');
      loads[0].reject(new Error('No route'));
      await pass();
      expect(failures.map(([name]) => name)).toEqual(['a']);
      await pass(100);
      expect(p.find()).toBe('b');
      loads[1].resolve(a);
      await pass();
      expect(p.find()).toBe('a');
    }),
  );
});

describe('the time that a member may take', () => {
  const never = () => new Promise(() => {});

  it(
    'has no limit by default, for a call and for a load',
    byClock(async () => {
      const gate = deferred();
      const sources = ({ a }) => ({ a: lazy(async () => (await gate.promise, a)) });
      const { p, gates, failures } = trio({}, { sources });
      gates.a = new Promise((resolve) => setTimeout(resolve, 2000));
      const answer = Promise.resolve(p.read());
      await pass(1000);
      gate.resolve();
      await pass(1000);
      expect([await answer, failures]).toEqual(['a', []]);
    }),
  );

  it(
    'is named with the member and the method when a call passes it',
    byClock(async () => {
      const { p, gates, failures } = trio({ timeout: 50 });
      gates.a = never();
      const answer = Promise.resolve(p.read());
      await pass(50);
      expect(await answer).toBe('b');
      expect(failures[0][1]).toMatchObject({ code: 'TIMED_OUT', path: 'read' });
      expect(failures[0][1].message).toMatch(/member "a".* 50 ms.*raise "timeout"/);
    }),
  );

  it(
    'is named when a load passes it, and leaves no timer behind',
    byClock(async () => {
      const sources = ({ b }) => ({ a: lazy(never), b: lazy(async () => b) });
      const { p, source, failures } = trio({ timeout: 50 }, { sources });
      const answer = Promise.resolve(p.read());
      await pass(50);
      expect([await answer, source.active, vi.getTimerCount()]).toEqual(['b', 'b', 0]);
      expect(failures[0][1].message).toMatch(/member "a": it has not loaded in 50 ms/);
    }),
  );

  it(
    'keeps a call from a member that loads too late',
    byClock(async () => {
      const gate = deferred();
      const sources = ({ b }) => ({ b: lazy(async () => (await gate.promise, b)) });
      const { p, down, asked } = trio({ timeout: 50 }, { sources });
      down.add('a');
      const answer = Promise.resolve(p.read());
      await pass(50);
      expect(await answer).toBe('c');
      gate.resolve();
      await pass();
      expect(asked).toEqual(['a', 'c']);
    }),
  );
});
