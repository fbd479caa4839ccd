import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, pause, tiers } from '../../support/index.js';

describe.each(tiers)('a job on a %s', (_, wrap) => {
  function start(options, sources = (all) => all) {
    const [down, log, failures] = [new Set(), [], []];
    const member = (name) => {
      const step = (what) => {
        log.push(`${name} ${what}`);
        if (down.has(name)) throw new Error(`${name} is down`);
        return name;
      };
      return {
        now: () => step('now'),
        read: async () => step('read'),
        write: async () => step('write'),
      };
    };
    const source = selector(sources({ a: member('a'), b: member('b') }));
    const onError = (_, name) => failures.push(name);
    const plugin = failover(source, { match: 'read', onError, ...options });
    return { p: wrap(source, { plugins: [plugin] }), source, down, log, failures };
  }
  const retry = { retry: true };

  it('with retry runs again from its start, and its failure counts once', async () => {
    const { p, source, down, log, failures } = start();
    const job = async (db) => {
      const written = await db.write();
      down.add('a');
      return [written, await db.read()];
    };
    expect(await pin(p, job, retry)).toEqual(['b', 'b']);
    expect(log).toEqual(['a write', 'a read', 'b write', 'b read']);
    expect([source.active, failures]).toEqual(['b', ['a']]);
  });

  it('with retry stays synchronous, and throws the last error', () => {
    const { p, down } = start();
    down.add('a');
    expect(pin(p, (db) => db.now(), retry)).toBe('b');
    down.add('b');
    expect(() => pin(p, (db) => db.now(), retry)).toThrow('a is down');
  });

  it('without retry moves no call, but the next job starts on another member', async () => {
    const { p, down, log, failures } = start();
    down.add('a');
    await expect(pin(p, (db) => db.read())).rejects.toThrow('a is down');
    expect(await pin(p, (db) => db.write())).toBe('b');
    expect([log, failures]).toEqual([['a read', 'b write'], ['a']]);
  });

  it('is not run again for an error that `when` excuses, or for an abort', async () => {
    const { p, down, log, failures } = start({ when: (error) => !(error instanceof SyntaxError) });
    await expect(pin(p, async () => JSON.parse('{'), retry)).rejects.toThrow(SyntaxError);
    down.add('a');
    const aborted = (db) => db.write({ signal: AbortSignal.abort() });
    await expect(pin(p, aborted, retry)).rejects.toThrow('a is down');
    expect([log, failures]).toEqual([['a write'], []]);
  });

  it('is the probe after a cooldown', async () => {
    const { p, source, down } = start({ cooldown: 0 });
    const job = () => pin(p, (db) => db.write(), retry);
    down.add('a');
    expect([await job(), await job(), source.active]).toEqual(['b', 'b', 'b']);
    down.clear();
    expect([await job(), source.active]).toEqual(['a', 'a']);
  });

  it('that takes too long goes on elsewhere, and holds its first target until it ends', async () => {
    const [gate, retired] = [deferred(), []];
    let a;
    const { p, failures } = start({ timeout: 20 }, (all) => ({
      ...all,
      a: (a = swappable(all.a, { retire: () => retired.push('a') })),
    }));
    const job = async (db) => ((await db.write()) === 'a' ? gate.promise : 'done');
    expect([await pin(p, job, retry), failures]).toEqual(['done', ['a']]);
    a.swap({});
    await pause();
    expect(retired).toEqual([]);
    gate.resolve();
    await a.drained();
    expect(retired).toEqual(['a']);
  });
});

it('a job with retry inside another job stays on its member', async () => {
  const source = selector({
    a: { read: () => Promise.reject(new Error('Down')) },
    b: { read: () => 'b' },
  });
  const p = delegate(source, { plugins: [failover(source, { match: 'read' })] });
  const outer = pin(p, (db) => pin(db, (inner) => inner.read(), { retry: true }));
  await expect(outer).rejects.toThrow('Down');
});
