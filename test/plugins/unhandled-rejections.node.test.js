import { delegate, observe, swappable, chain } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { deferred } from '../support/index.js';
import { unhandledIn } from '../support/node.js';
import { watchers } from '../support/watchers.js';

class Job extends Promise {}
const failing = { native: () => Promise.reject('no'), subclass: () => Job.reject('no') };

describe.each([
  ...watchers,
  [
    'observe',
    () => ({
      call: (op, next) =>
        observe(
          next(op),
          () => {},
          () => {},
        ),
    }),
  ],
])('under %s', (_, make) => {
  const call = (fail) =>
    delegate(swappable({ fail }, { retire() {} }), { plugins: [make('fail')] }).fail();

  it.each(Object.entries(failing))(
    'a %s rejection is reported once if nobody handles it, and else not',
    async (_, fail) => {
      expect(await unhandledIn(() => void call(fail))).toEqual(['no']);
      expect(await unhandledIn(() => void call(fail).then(() => {}))).toEqual(['no']);
      expect(await unhandledIn(() => void call(fail).catch(() => {}))).toEqual([]);
    },
  );
});

it('a late error of retire is reported', async () => {
  const gate = deferred();
  const source = swappable({ run: () => gate.promise }, { retire: () => undefined.x });
  const call = delegate(source).run();
  source.swap({});
  expect(await unhandledIn(() => (gate.resolve(), call))).toEqual([expect.any(TypeError)]);
});

it('a chain that fails rejects once', async () => {
  const start = () =>
    chain({ fail: failing.native, next() {} })
      .fail()
      .next()
      .next();
  expect(await unhandledIn(() => void start())).toEqual(['no']);
  expect(await unhandledIn(() => void start().catch(() => {}))).toEqual([]);
});
