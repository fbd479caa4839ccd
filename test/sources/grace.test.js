import { delegate, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { byClock, pass } from '../support/clock.js';
import { counting, rotating } from '../support/ends.js';
import { deferred, expectRefusal } from '../support/index.js';

function start(options) {
  const [work, reports] = [deferred(), []];
  const target = { wait: () => work.promise, stream: counting };
  const onError = (error) => reports.push(error.message);
  return { work, reports, target, ...rotating(delegate, target, { onError, ...options }) };
}

/** Expects the first retirement after exactly `ms`. */
async function expectRetiredAfter({ retired }, ms) {
  await pass(ms - 1);
  expect(retired.length).toBe(0);
  await pass(1);
  expect(retired.length).toBe(1);
}

describe('grace', () => {
  it(
    'keeps an idle target open for that long after the swap',
    byClock(async () => {
      const rig = start({ grace: 500 });
      await pass(1000);
      rig.replace();
      await expectRetiredAfter(rig, 500);
      expect(rig.reports).toEqual([]);
    }),
  );

  it.each([
    [100, 500],
    [800, 800],
  ])('runs beside a call, so one of %i ms delays retire by %i ms', (callMs, ms) =>
    byClock(async () => {
      const rig = start({ grace: 500 });
      void rig.p.wait();
      setTimeout(rig.work.resolve, callMs);
      rig.replace();
      await expectRetiredAfter(rig, ms);
    })(),
  );

  it(
    'is cut short by a deadline, with no report if no work is open',
    byClock(async () => {
      const rig = start({ grace: 500, deadline: 200 });
      rig.replace();
      await expectRetiredAfter(rig, 200);
      await pass(1000);
      expect([rig.retired.length, rig.reports]).toEqual([1, []]);
    }),
  );

  it(
    'is not cut short by the 30 s for an unread stream',
    byClock(async () => {
      const rig = start({ grace: 45_000 });
      const stream = rig.p.stream();
      rig.replace();
      await expectRetiredAfter(rig, 45_000);
      expect(rig.reports).toEqual([expect.stringMatching(/45000 ms.*"stream"/)]);
      await stream.return();
    }),
  );

  it(
    'starts anew for a target that came back and is replaced again',
    byClock(async () => {
      const retired = [];
      const [first, second] = [{ id: 1 }, { id: 2 }];
      const retire = (old) => old === first && retired.push(old);
      const source = swappable(first, { grace: 500, retire });
      source.swap(second);
      await pass(400);
      source.swap(first);
      source.swap(second);
      await expectRetiredAfter({ retired }, 500);
    }),
  );

  it(
    'delays close(), even without retire',
    byClock(async () => {
      const retired = [];
      const closed = swappable({}, { grace: 500 }).close();
      void closed.then(() => retired.push('closed'));
      await expectRetiredAfter({ retired }, 500);
    }),
  );

  it('must be a time that a timer can keep', () => {
    for (const grace of [-1, NaN, '5', null, 2 ** 31, Infinity]) {
      const message = /"grace".*Pass a number of ms from 0 to 2147483647\./;
      expectRefusal(() => swappable({}, { grace }), 'INVALID_ARGUMENT', message);
    }
  });
});
