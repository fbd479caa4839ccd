import { compose, delegate, swappable } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { hooks, timing, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Builder, counting, ending, read } from '../../support/ends.js';
import { pause } from '../../support/index.js';

class Client {
  rows() {
    return counting();
  }
  select() {
    return new Builder(() => pause());
  }
  async connect() {
    return { release() {} };
  }
}

const ends = (prefix = '') =>
  until({ [`${prefix}select`]: 'await', [`${prefix}connect`]: ['release'] });

const USES = [
  ['rows', read],
  ['select', (query) => query.where('a').execute()],
  ['connect', (client) => client.release()],
];

describe.each(USES)('%s() keeps its target until it is finished', (method, finish) => {
  it.each([
    ['on a child', (source) => delegate(source, { deep: true, plugins: [ends('db.')] }).db],
    ['on a live child', (source) => delegate(source, { deep: 'live', plugins: [ends('db.')] }).db],
    [
      'under returns',
      (source) => delegate(source, { returns: method, plugins: [timing(), ends()] }),
    ],
    ['under self', (source) => delegate(source, { self: true, plugins: [ends()] })],
    [
      'in a composition',
      (source) => delegate(compose(delegate(source), {}), { plugins: [ends()] }),
    ],
    [
      'around a hook that changes nothing',
      (source) => delegate(source, { plugins: [hooks({ result: (value) => value }), ends()] }),
    ],
  ])('%s', async (_, wrap) => {
    const retired = [];
    const make = () => Object.assign(new Client(), { db: new Client() });
    const source = swappable(make(), { retire: (old) => retired.push(old) });
    const value = await wrap(source)[method]();
    source.swap(make());
    await pause();
    expect(retired.length).toBe(0);
    await finish(value);
    expect(retired.length).toBe(1);
  });
});

it.each(USES)('%s() ends when it is finished, under intercept', async (method, finish) => {
  const watcher = ending();
  const Intercepted = intercept(watcher, ends())(
    class extends Client {
      [method]() {
        return super[method]();
      }
    },
    { kind: 'class' },
  );
  const value = await new Intercepted()[method]();
  // A builder has no value until it has run.
  const before = watcher.seen.length - (method === 'select' ? 0 : 1);
  await finish(value);
  expect(watcher.seen.slice(before)).toEqual(['value', 'done']);
});
