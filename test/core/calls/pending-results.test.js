// What a caller can do with the result of a deferred call, before and after there is a real one.

import { defer, delegate } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { pause, Query } from '../../support/index.js';

const later = (run) => pause().then(() => run());

function call(method, plan = later) {
  const plugins = [{ call: (op, next) => defer(op, next, plan) }];
  return delegate({ method }, { plugins }).method();
}

describe('the result of a call that has not been made yet', () => {
  it('has none of the members that code looks for on any object', async () => {
    const result = call(() => new Query());
    expect([result.toJSON, result[Symbol.iterator]]).toEqual([undefined, undefined]);
    expect([result.constructor, result.valueOf]).toEqual([Promise, Object.prototype.valueOf]);
    expect(['then' in result, 'where' in result, Object.keys(result)]).toEqual([true, false, []]);
    expect(Object.getOwnPropertyDescriptor(result, 'runs')).toBeUndefined();
    await result;
  });

  it('has finally, though the real one has only then', async () => {
    let ends = 0;
    const value = await call(() => ({ then: (resolve) => resolve(1) })).finally(() => ends++);
    expect([value, ends]).toEqual([1, 1]);
  });

  it('hands a write on to the real one', async () => {
    const result = call(() => new Query());
    result.filters = ['written'];
    expect(await result).toEqual(['written']);
  });

  it.each([
    ['closes its iterator', (log) => ({ return: async () => (log.push(1), { done: true }) }), [1]],
    ['needs no return()', () => ({}), []],
  ])('can be looped over and left early, which %s', async (_, more, logged) => {
    const log = [];
    const iterator = { next: async () => ({ done: false, value: 'row' }), ...more(log) };
    const rows = () => Object.assign(new Query(), { [Symbol.asyncIterator]: () => iterator });
    const steps = call(rows)[Symbol.asyncIterator]();
    expect(steps[Symbol.asyncIterator]()).toBe(steps);
    expect(await steps.next()).toEqual({ done: false, value: 'row' });
    expect([(await steps.return()).done, log]).toEqual([true, logged]);
  });
});

describe('the result of a call that has been made', () => {
  const atOnce = (run) => run();

  it('shows the class and the fields of the real one, even a fixed field', async () => {
    const fixed = { value: 1, enumerable: true };
    const result = call(() => Object.defineProperty(new Query(), 'id', fixed), atOnce);
    expect([result.constructor, 'where' in result, 'no' in result]).toEqual([Query, true, false]);
    expect({ ...result }).toEqual({ runs: 0, filters: [], error: undefined, id: 1 });
    await result;
  });

  it('stays the same through fluent steps, before it has run and after', async () => {
    const result = call(() => new Query(), atOnce);
    expect(result.where('a') === result).toBe(true);
    expect(await result).toEqual(['a']);
    expect(result.where('b') === result).toBe(true);
    expect(await result).toEqual(['a', 'b']);
  });

  it('is planned anew, with its steps, if it is lazy and has failed', async () => {
    const errors = [new Error('down')];
    const result = call(() => new Query(errors.pop())).where('a');
    expect(await result.catch(({ message }) => message)).toBe('down');
    expect(await result).toEqual(['a']);
  });

  it('has one outcome if it is a promise, whether the plan failed or changed it', async () => {
    let runs = 0;
    const failed = call(() => Promise.reject(++runs));
    expect([await failed.catch((n) => n), await failed.catch((n) => n)]).toEqual([1, 1]);
    const doubled = call(
      () => Promise.resolve(2),
      async (run) => 2 * (await run()),
    );
    expect([await doubled, await doubled]).toEqual([4, 4]);
  });

  it.each([
    ['the one whose outcome the plan gave', ([, second]) => second, 2],
    ['the last, if the plan made something else of them', (all) => all.join(), 3],
  ])('is, of several attempts, %s', async (_, choose, id) => {
    let runs = 0;
    const result = call(
      () => Object.assign(Promise.resolve(++runs), { id: runs }),
      async (run) => choose([await run(), await run(), await run()]),
    );
    await result;
    expect(result.id).toBe(id);
  });
});
