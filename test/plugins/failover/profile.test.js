import { delegate, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../../support/console.js';
import { expectRefusal } from '../../support/index.js';

class Table {
  constructor(client, name) {
    Object.assign(this, { client, name });
  }
  async get() {
    return `${await this.client.get()} ${this.name}`;
  }
}

class Client {
  /** An error to throw, or a result to return. */
  outcome = undefined;
  calls = 0;
  constructor(name) {
    this.name = name;
  }
  #answer() {
    this.calls++;
    if (this.outcome instanceof Error) throw this.outcome;
    return this.outcome ?? this.name;
  }
  async get() {
    return this.#answer();
  }
  async put() {
    return this.#answer();
  }
  async *rows() {
    yield this.#answer();
  }
  async getTwice() {
    return [await this.get(), await this.get()];
  }
  table(name) {
    return new Table(this, name);
  }
}

const profile = defineProfile({
  parts: 'table',
  helpers: 'getTwice',
  repeatable: ['get', 'rows', 'table().get'],
  isOutage: (error) => error.status >= 500,
  retryAfter: (error) => error.wait,
  errorIn: (result) => result?.error,
});
const failure = (status, wait) => Object.assign(new Error(`Status ${status}`), { status, wait });

function start(options) {
  const [a, b] = [new Client('a'), new Client('b')];
  const source = selector({ a, b });
  const plugin = failover(source, options);
  return { a, b, source, plugin, p: delegate(source, { profile, plugins: [plugin] }) };
}

describe('failover under a profile', () => {
  it.each([
    ['a call', (p) => p.get(), 'b'],
    ['a stream', async (p) => (await p.rows().next()).value, 'b'],
    ['a call on a part', (p) => p.table('users').get(), 'b users'],
    ["a helper's inner calls", (p) => p.getTwice(), ['b', 'b']],
  ])('saves %s with no option', async (_, call, expected) => {
    const { a, p, source } = start();
    a.outcome = failure(503);
    expect([await call(p), source.active, a.calls]).toEqual([expected, 'b', 1]);
  });

  it("saves a result that stands for an outage, and blames nobody for a caller's mistake", async () => {
    const { a, p, source } = start();
    a.outcome = failure(400);
    await expect(p.get()).rejects.toThrow('400');
    await expect(p.put()).rejects.toThrow('400');
    expect(source.active).toBe('a');
    a.outcome = { error: failure(500) };
    expect(await p.get()).toBe('b');
  });

  it.each([
    ['an error', failure(503)],
    ['a result', { error: failure(503) }],
  ])('sends no write twice, but leaves the member after %s', async (_, outcome) => {
    const { a, b, p } = start();
    a.outcome = outcome;
    expect([await p.put().catch((error) => error), b.calls]).toEqual([outcome, 0]);
    expect(await p.put()).toBe('b');
  });

  it.each([
    [5000, 5000],
    [3_600_000, 3_600_000],
    [Infinity, 3_600_000],
    [-1, 30_000],
    [undefined, 30_000],
  ])('takes a retryAfter of %s for a cooldown of %s', async (wait, expected) => {
    const { a, p, plugin } = start();
    a.outcome = failure(503, wait);
    await p.get();
    expect(plugin.health().a.until - Date.now()).toBeCloseTo(expected, -3);
  });

  it("lets the user's options win", async () => {
    const options = { match: ['put', 'rows'], when: () => true, cooldown: 0, firstOutput: false };
    const { a, p, source, plugin } = start({ ...options, errorIn: () => undefined });
    a.outcome = failure(400, 5000);
    expect(await p.put()).toBe('b');
    expect(plugin.health().a.until).toBeLessThanOrEqual(Date.now());
    source.select('a');
    await expect(p.get()).rejects.toThrow('400');
    source.select('a');
    await expect(p.rows().next()).rejects.toThrow('400');
    source.select('a');
    a.outcome = { error: failure(503) };
    expect(await p.put()).toBe(a.outcome);
  });

  it('is refused with no match if the profile has no `repeatable`', () => {
    const source = selector({ a: new Client() });
    const options = { profile: defineProfile({ parts: 'table' }), plugins: [failover(source)] };
    expectRefusal(() => delegate(source, options), 'INVALID_ARGUMENT', '"repeatable"');
  });
});

describe('a path through a call that is no part', () => {
  function make(match, options) {
    const source = selector({ a: new Client() });
    return delegate(source, {
      returns: 'table',
      plugins: [failover(source, { match })],
      ...options,
    });
  }

  it('is refused under strict, unless the profile covers it', () => {
    const refused = () => make(['get', 'table().get'], { strict: true });
    expectRefusal(refused, 'UNKNOWN_MEMBER', 'Cannot fail over "table().get"');
    expect(() => make('table().get', { strict: true, profile, returns: undefined })).not.toThrow();
  });

  it('is warned of once, and not at all with strict: false', async () => {
    const silent = await consoleOf(() => make('table().first', { strict: false }));
    const warned = await consoleOf(() => [make('table().first'), make('table().first')]);
    expect([silent.warn, warned.warn]).toEqual([[], [expect.stringContaining('"table()"')]]);
  });
});
