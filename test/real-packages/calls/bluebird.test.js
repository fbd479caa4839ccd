import Bluebird from 'bluebird';
import { delegate, lazy, selector, swappable } from 'proxy-delegate';
import { failover, hooks, log, memoize, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';

/** The ways to wait that Bluebird has. Most of them never call `then`. */
const WAYS = Object.entries({
  await: async (promise) => await promise,
  all: async (promise) => (await Bluebird.all([promise]))[0],
  'a handler': async (promise) => await Bluebird.resolve().then(() => promise),
  asCallback: (promise) =>
    new Promise((resolve, reject) =>
      promise.asCallback((error, value) => (error ? reject(error) : resolve(value))),
    ),
});

const giving = (value) => ({ find: () => Bluebird.delay(2, value) });
const failing = () => ({ find: () => Bluebird.delay(2).throw(new RangeError('down')) });

function withBackup(first, options) {
  const servers = selector({ first, backup: giving('backup') });
  const plugins = [failover(servers, { match: 'find', ...options })];
  return [delegate(servers, { plugins }), servers];
}

describe.each(WAYS)('a Bluebird promise that is waited for by %s', (_, wait) => {
  it('is checked and replaced as any result is', async () => {
    const checked = delegate(giving('text'), {
      plugins: [validate({ result: { find: Number.isInteger } })],
    });
    await expect(wait(checked.find())).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    const hooked = delegate(giving('secret'), { plugins: [hooks({ result: () => 'blank' })] });
    expect(await wait(hooked.find())).toBe('blank');
  });

  it.each([undefined, { timeout: 10_000 }])('is failed over, with %j', async (options) => {
    const [client] = withBackup(failing(), options);
    expect([await wait(client.find()), await wait(client.find())]).toEqual(['backup', 'backup']);
  });

  it('ends its call', async () => {
    const seen = [];
    const source = swappable(giving(1), { retire: () => seen.push('retired') });
    const client = delegate(source, { plugins: [log({ to: () => seen.push('logged') })] });
    await wait(client.find());
    await source.close();
    expect(seen).toEqual(['logged', 'retired']);
  });

  it.each(['memory', 'a store'])('is cached in %s', async (where) => {
    const options = where === 'memory' ? {} : { store: new Map(), namespace: 'n' };
    let runs = 0;
    const service = { find: () => Bluebird.resolve(++runs) };
    const client = delegate(service, { plugins: [memoize(options)] });
    const answers = [];
    for (let call = 0; call < 3; call++) answers.push(await wait(client.find()));
    expect(answers[2]).toBe(answers[1]);
  });
});

it("takes the caller's own steps for no part of the call", async () => {
  const plugins = [validate({ result: { find: (list) => list.every(Number.isInteger) } })];
  expect(
    await delegate(giving([1, 2]), { plugins })
      .find()
      .map(String),
  ).toEqual(['1', '2']);
  const [client, servers] = withBackup(giving('first'));
  const buggy = client.find().tap(() => Promise.reject(new Error('a bug of the caller')));
  await expect(buggy).rejects.toThrow('a bug of the caller');
  expect(servers.active).toBe('first');
});

it.each([
  ['wait', () => delegate(failing(), { plugins: [hooks({ wait: true, async before() {} })] })],
  [
    'a store',
    () => delegate(failing(), { plugins: [memoize({ store: new Map(), namespace: 'n' })] }),
  ],
  [
    'an async lazy',
    () =>
      delegate(
        lazy(async () => failing()),
        { shape: ['find'] },
      ),
  ],
])('catches only the errors of the given class, under %s', async (_, make) => {
  const client = make();
  const [other, own] = [TypeError, RangeError].map((Class) =>
    client.find().catch(Class, () => 'caught'),
  );
  await expect(other).rejects.toThrow(RangeError);
  expect(await own).toBe('caught');
});
