import { delegate, observe, transform } from 'proxy-delegate';
import { hooks, log, until, validate } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Builder, counting, LazyBuilder, read, rotating } from '../../support/ends.js';
import { pause, recorder, tiers } from '../../support/index.js';

const run = async (steps) => steps;
const database = () => ({
  select: () => new Builder(run),
  from: () => ({ select: () => new LazyBuilder(run) }),
});
const ends = () => until({ select: 'await', from: 'await' });

describe.each(tiers)('a declared builder on a %s', (_, wrap) => {
  describe.each([
    ['that a method runs', 'select', (db) => db.select().where('a').execute()],
    ['that becomes a thenable', 'from', (db) => db.from().select().where('a')],
  ])('%s', (_, path, query) => {
    describe.each([
      ['beside until', (plugin) => wrap(database(), { plugins: [plugin, ends()] })],
      [
        'inside it',
        (plugin) => wrap(wrap(database(), { plugins: [plugin] }), { plugins: [ends()] }),
      ],
      [
        'around it',
        (plugin) => wrap(wrap(database(), { plugins: [ends()] }), { plugins: [plugin] }),
      ],
    ])('shows its result to a plugin %s', (_, build) => {
      it.each([
        ['observe', (see) => ({ call: (op, next) => observe(next(op), see) })],
        ['transform', (see) => ({ call: (op, next) => transform(next(op), (v) => (see(v), v)) })],
        ['hooks', (see) => hooks({ result: (value) => void see(value) })],
        ['validate', (see) => validate({ result: { [path]: (value) => !!see(value) } })],
        ['log', (see) => log({ to: ({ result }) => see(result) })],
      ])('such as %s', async (_, make) => {
        const seen = [];
        expect(await query(build(make((value) => seen.push(value))))).toEqual(['a']);
        expect(seen).toEqual([['a']]);
      });
    });

    it('is refused by validate, around a call that waits', async () => {
      const refusing = validate({ result: { [path]: () => false } });
      const plugins = [ends(), refusing, hooks({ wait: true, before: () => pause() })];
      await expect(query(wrap(database(), { plugins }))).rejects.toMatchObject({
        code: 'INVALID_VALUE',
      });
    });
  });
});

it('a declared builder is still a child under returns, and its rows are not', async () => {
  const calls = recorder('call');
  const db = delegate(database(), { returns: 'select', plugins: [ends(), calls] });
  expect(structuredClone(await db.select().execute())).toEqual([]);
  expect(calls.seen).toEqual(['call select', 'call select().execute']);
});

it('a declared builder that is a part of another holds its target only shortly after that has run', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const errors = [];
  const options = { plugins: [ends()], onError: (error) => errors.push(error) };
  const { p, replace, retired } = rotating(delegate, database(), options);
  const query = p.select().where(p.select().where('a'));
  replace();
  await query.execute();
  expect(retired).toEqual([]);
  vi.advanceTimersByTime(2000);
  expect([retired.length, errors]).toEqual([1, []]);
});

it('a handle ends with a loop over it, if its iterator is listed', async () => {
  const find = () => ({ close() {}, [Symbol.asyncIterator]: counting });
  const plugins = [until({ find: ['close', Symbol.asyncIterator] })];
  const { p, seen } = rotating(delegate, { find }, { plugins });
  const cursor = p.find();
  expect(seen).toEqual(['value']);
  expect([await read(cursor), seen]).toEqual([
    [1, 2],
    ['value', 'done'],
  ]);
});
