import { delegate } from 'proxy-delegate';
import { log, timing } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../support/console.js';
import { thrownBy } from '../support/index.js';
import { logged, MASK } from '../support/logged.js';
import { Store, storeProfile as profile } from '../support/profiled-store.js';

const outcomes = (entries) => entries.map(({ path, error }) => [path, error?.message]);

describe('log with a profile', () => {
  it('hides its secrets as well as those in hide, and warns of no missing path', async () => {
    const { warn } = await consoleOf(() => {
      const { p, entries } = logged(new Store(), { hide: 'ping' }, { profile, strict: true });
      expect(thrownBy(() => p.signIn('hunter2')).message).toBe('hunter2 is wrong');
      p.ping(1);
      expect(entries.map((entry) => 'args' in entry)).toEqual([false, false]);
      expect(entries[0].error.message).toBe(`${MASK} is wrong`);
      expect(entries[0].error.stack).not.toContain('hunter2');
    });
    expect(warn).toEqual([]);
  });

  it('logs the error in a result, masked, and the caller gets the result', async () => {
    const { p, entries } = logged(new Store(), {}, { profile });
    const refused = { data: null, error: { message: 'No hunter2' } };
    expect(await p.reply(refused, { token: 'hunter2' })).toBe(refused);
    await p.reply({ data: 1, error: null });
    expect(entries.map(({ result, error }) => [result, error])).toEqual([
      [undefined, { message: `No ${MASK}` }],
      [{ data: 1, error: null }, undefined],
    ]);
  });

  it('logs a success, and warns, if errorIn throws', async () => {
    const careless = defineProfile({ errorIn: (result) => result.a.b });
    const { p, entries } = logged(new Store(), {}, { profile: careless });
    const { warn } = await consoleOf(() => expect(p.ping()).toBe('pong'));
    expect([entries[0].result, warn]).toEqual(['pong', [expect.stringContaining('errorIn()')]]);
  });

  it('logs a part only if it throws, or if match is passed', () => {
    const [plain, matched] = [{}, { match: /^table/ }].map((options) => {
      const { p, entries } = logged(new Store(), options, { profile });
      p.table('users').count();
      thrownBy(() => p.table(''));
      return outcomes(entries);
    });
    expect(plain).toEqual([
      ['table().count', undefined],
      ['table', 'No name'],
    ]);
    expect(matched).toEqual([['table', undefined], ...plain]);
  });

  it('applies the profile only to the delegate that has it', () => {
    const entries = [];
    const plugins = [log({ to: (entry) => entries.push(entry) })];
    for (const settings of [{ profile }, {}])
      thrownBy(() => delegate(new Store(), { plugins, ...settings }).signIn('ada'));
    expect(entries.map(({ args }) => args)).toEqual([undefined, ['ada']]);
  });
});

describe('timing with a profile', () => {
  const counts = (timer) =>
    Object.entries(timer.stats()).map(([path, { count, errors }]) => [path, count, errors]);

  it('counts the error in a result, in one set of stats for all its delegates', async () => {
    const timer = timing();
    const refused = { error: new Error('No') };
    for (const settings of [{ profile }, { profile }, {}]) {
      const p = delegate(new Store(), { plugins: [timer], ...settings });
      expect(await p.reply(refused)).toBe(refused);
      await p.reply({ error: null });
    }
    expect(counts(timer)).toEqual([['reply', 6, 2]]);
  });

  it('counts a part only if it throws, or if match is passed', () => {
    const [timer, matched] = [timing(), timing({ match: 'table' })];
    const p = delegate(new Store(), { profile, plugins: [timer, matched] });
    p.table('users').count();
    thrownBy(() => p.table(''));
    expect(counts(timer)).toEqual([
      ['table().count', 1, 0],
      ['table', 1, 1],
    ]);
    expect(counts(matched)).toEqual([['table', 2, 1]]);
  });
});
