import { swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { counting, rotating } from '../support/ends.js';
import { deferred, expectRefusal, pause, tiers } from '../support/index.js';

const isSettled = (promise) => Promise.race([promise.then(() => true), pause(5).then(() => false)]);

describe.each(tiers)('behind a %s', (_, wrap) => {
  it.each([
    ['a promise', ({ p }) => p.wait()],
    ['a stream', ({ p }) => p.stream()],
    ['a hold', ({ source }) => source.hold()],
  ])('deadline retires a target that %s still keeps, and says so', async (_, keep) => {
    const [work, reports] = [deferred(), []];
    const rig = rotating(
      wrap,
      { wait: () => work.promise, stream: counting },
      { deadline: 5, onError: (error) => reports.push(error) },
    );
    const kept = keep(rig);
    rig.replace();
    expect(rig.retired.length).toBe(0);
    await pause(30);
    expect(reports).toMatchObject([{ code: 'TIMED_OUT', message: expect.stringMatching(/5 ms/) }]);
    work.resolve();
    await (kept.return?.() ?? (kept.then ? kept : kept()));
    expect([rig.retired.length, reports.length]).toEqual([1, 1]);
  });

  it('a target that comes back is not retired at its old deadline', async () => {
    const target = { stream: counting };
    const { p, source, replace, retired } = rotating(wrap, target, { deadline: 5 });
    p.stream();
    replace();
    source.swap(target);
    await source.drained();
    await pause(30);
    expect(retired.includes(target)).toBe(false);
  });

  it('close() retires the target after its calls, and refuses later use', async () => {
    const work = deferred();
    const { p, source, retired } = rotating(wrap, { wait: () => work.promise });
    const swaps = [];
    source.onSwap((next) => swaps.push(next));
    const [{ wait }, result] = [p, p.wait()];
    const closed = [source.close(), source.close()];
    const uses = [wait, () => p.wait(), () => source.current, source.hold, () => source.swap({})];
    for (const use of uses) expectRefusal(use, 'NO_TARGET', /closed/);
    expect([await isSettled(Promise.race(closed)), retired.length]).toEqual([false, 0]);
    work.resolve('kept');
    await Promise.all(closed);
    expect([await result, retired.length, swaps]).toEqual(['kept', 1, []]);
  });
});

describe('swappable', () => {
  it('keeps a held target until each hold has been let go once', () => {
    const retired = [];
    const source = swappable({ id: 1 }, { retire: ({ id }) => retired.push(id) });
    const [first, second] = [source.hold(), source.hold()];
    source.swap({ id: 2 });
    source.swap({ id: 3 });
    first();
    first();
    expect(retired).toEqual([2]);
    (second[Symbol.dispose] ?? second)();
    expect(retired).toEqual([2, 1]);
  });

  it('is drained when each retire so far has settled, even by failing', async () => {
    const [[first, second, third], errors] = [[deferred(), deferred(), deferred()], []];
    const source = swappable(first, {
      retire: (old) => old.promise,
      onError: (error) => errors.push(error),
    });
    await source.drained();
    source.swap(second);
    source.swap(third);
    const drained = source.drained();
    source.swap(deferred());
    first.resolve();
    expect(await isSettled(drained)).toBe(false);
    second.reject('no');
    await drained;
    expect(errors).toEqual(['no']);
  });

  it.each([
    ['drained', 0],
    ['close', 1],
  ])('lets a listener wait with %s()', async (method, slow) => {
    const targets = [deferred(), deferred()];
    const source = swappable(targets[0], { retire: (old) => old.promise });
    let waiting;
    source.onSwap(() => (waiting = source[method]()));
    source.swap(targets[1]);
    targets[1 - slow].resolve();
    expect(await isSettled(waiting)).toBe(false);
    targets[slow].resolve();
    await waiting;
  });

  it('rejects close() with what retire throws, and is closed even so', async () => {
    const source = swappable({}, { retire: () => JSON.parse('{') });
    await expect(source.close()).rejects.toBeInstanceOf(SyntaxError);
    expectRefusal(() => source.current, 'NO_TARGET');
    await source.drained();
  });

  it('closes at once with neither retire nor deadline', async () => {
    const source = swappable({});
    source.hold();
    await source.close();
    expectRefusal(() => source.current, 'NO_TARGET');
  });

  it('refuses a deadline that no timer can keep, and says what to pass', () => {
    for (const deadline of [-1, NaN, '5', null, 2 ** 31]) {
      expectRefusal(() => swappable({}, { deadline }), 'INVALID_ARGUMENT', /Pass a number of ms/);
    }
  });
});
