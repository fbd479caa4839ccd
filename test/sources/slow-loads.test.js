import { lazy, selector, swappable } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, pause, tiers } from '../support/index.js';

describe('a lazy target that is replaced while it loads', () => {
  function start(options) {
    const [retired, load] = [[], deferred()];
    const first = lazy(() => load.promise);
    const source = swappable(first, { retire: (old) => retired.push(old.name), ...options });
    first.load().catch(() => {});
    return { retired, load, first, source };
  }

  it('is retired once it is there, and close() waits for that', async () => {
    const { retired, load, source } = start();
    const closed = source.close().then(() => [...retired]);
    await pause(5);
    load.resolve({ name: 'late' });
    expect(await closed).toEqual(['late']);
  });

  it('is not retired while it is current again, and later only once', async () => {
    const { retired, load, first, source } = start();
    source.swap({ name: 'other' });
    source.swap(first);
    load.resolve({ name: 'late' });
    await source.drained();
    expect(retired).toEqual(['other']);
    await source.close();
    expect(retired).toEqual(['other', 'late']);
  });

  it('leaves nothing to retire if its factory fails', async () => {
    const { retired, load, source } = start();
    const closed = source.close();
    load.reject(new Error('Down'));
    await closed;
    expect(retired).toEqual([]);
  });

  it('is waited for no longer than the deadline, and still retired if it comes', async () => {
    const errors = [];
    const { retired, load, source } = start({ deadline: 1, onError: (e) => errors.push(e.code) });
    await Promise.all([source.close(), pause(20)]);
    expect(errors).toEqual(['TIMED_OUT']);
    load.resolve({ name: 'late' });
    await pause(5);
    expect(retired).toEqual(['late']);
  });
});

describe.each(tiers)('failover on a %s', (_, wrap) => {
  const frozen = () => lazy(() => new Promise(() => {}));

  it('leaves members whose factory takes longer than the timeout', async () => {
    const heard = [];
    const servers = selector({ a: frozen(), b: frozen(), c: { read: async () => 'c' } });
    const onError = (error, name) => heard.push([error.code, name]);
    const plugins = [failover(servers, { match: 'read', timeout: 20, onError })];
    expect(await wrap(servers, { shape: ['read'], plugins }).read()).toBe('c');
    expect([servers.active, ...heard]).toEqual(['c', ['TIMED_OUT', 'a'], ['TIMED_OUT', 'b']]);
  });
});

it('close() retires a target that is loading behind a selector', async () => {
  const [retired, load] = [[], deferred()];
  const member = lazy(() => load.promise);
  const source = swappable(selector({ member }), { retire: (old) => retired.push(old.name) });
  void member.load();
  const closed = source.close();
  await pause(5);
  load.resolve({ name: 'late' });
  await closed;
  expect(retired).toEqual(['late']);
});

it('the failure of a run that began before a reset is dropped, and the factory runs again', async () => {
  const runs = [deferred(), deferred()];
  let started = 0;
  const source = lazy(() => runs[started++].promise);
  const before = source.load();
  source.reset();
  const after = source.load();
  runs[0].reject(new Error('old credentials'));
  runs[1].resolve({ name: 'new' });
  expect(await Promise.all([before, after])).toEqual([{ name: 'new' }, { name: 'new' }]);
});

describe('what a run returns after a reset', () => {
  it.each([
    ['directly', (member) => member, () => {}],
    ['behind a selector', (member) => selector({ member }), () => {}],
    ['after close()', (member) => member, (source) => void source.close()],
  ])('is retired once, %s', async (_, wrap, meanwhile) => {
    const [runs, retired] = [[deferred(), deferred()], []];
    let started = 0;
    const member = lazy(() => runs[started++].promise);
    const source = swappable(wrap(member), { retire: (old) => retired.push(old.name) });
    const swaps = [];
    source.onSwap((next, previous) => swaps.push(next?.name, previous?.name));
    const loaded = member.load();
    member.reset();
    meanwhile(source);
    runs[0].resolve({ name: 'outdated' });
    await pause();
    expect(retired).toEqual(['outdated']);
    runs[1].resolve({ name: 'new' });
    await loaded;
    await source.close();
    expect([retired, swaps.includes('outdated')]).toEqual([['outdated', 'new'], false]);
  });
});
