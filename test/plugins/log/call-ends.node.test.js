import { PassThrough } from 'node:stream';
import { log } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { pause, tiers } from '../../support/index.js';

/** Each step gives a new query, which runs only when it is awaited. */
class Builder {
  constructor(filters = []) {
    this.filters = filters;
  }
  where(filter) {
    return new Builder([...this.filters, filter]);
  }
  then(resolve, reject) {
    return Promise.resolve(this.filters).then(resolve, reject);
  }
}

describe.each(tiers)('log on a %s, where work goes on behind a value', (_, wrap) => {
  function logged(target) {
    const entries = [];
    const to = (entry) => entries.push('error' in entry ? entry.error.message : entry.result);
    return { entries, p: wrap(target, { plugins: [log({ to })] }) };
  }

  it('writes an entry at a stream, and another if that fails halfway', async () => {
    const Body = new PassThrough();
    const { p, entries } = logged({ get: async () => ({ Body }) });
    const reading = (await p.get()).Body.toArray();
    expect(entries).toEqual([{ Body: '[PassThrough]' }]);
    Body.write('half');
    Body.destroy(new Error('redis://:hunter2@db is gone'));
    await expect(reading).rejects.toThrow('hunter2');
    await pause();
    expect(entries).toEqual([{ Body: '[PassThrough]' }, 'redis://:[redacted]@db is gone']);
  });

  it('writes no second entry for work that ends well or is left early', async () => {
    const { p, entries } = logged({
      open: () => new PassThrough().end('all'),
      async *count() {
        yield* [1, 2];
      },
    });
    await p.open().toArray();
    for await (const n of p.count()) if (n) break;
    await pause();
    expect(entries).toEqual(['[PassThrough]', '[AsyncGenerator]']);
  });

  it('writes the failure of an iterator, and of a promise only once', async () => {
    const { p, entries } = logged({
      async *count() {
        yield 1;
        throw new Error('halfway');
      },
      load: () => Promise.reject(new Error('at once')),
    });
    const items = p.count();
    await items.next();
    await expect(items.next()).rejects.toThrow('halfway');
    await expect(p.load()).rejects.toThrow('at once');
    expect(entries).toEqual(['[AsyncGenerator]', 'halfway', 'at once']);
  });

  it('writes one entry for a query that is derived from the one that the call gave', async () => {
    const { p, entries } = logged({ query: () => new Builder() });
    const query = p.query().where('a').where('b');
    await pause();
    expect(entries).toEqual([]);
    expect(await query).toEqual(['a', 'b']);
    expect(entries).toEqual([['a', 'b']]);
  });
});
