import { promisify } from 'node:util';
import { runInNewContext } from 'node:vm';
import { defer, delegate, dynamic, isDelegate, observe, watch } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { expectRefusal, pause, recorder } from '../support/index.js';

/** A promise library in little: its state is in fields, and a cancelled promise runs only `finally`. */
class Task {
  static resolve = (value) => new Task(Promise.resolve(value));
  static reject = (error) => new Task(Promise.reject(error));
  static all = (list) => new Task(Promise.all(list));

  constructor(promise, finals = []) {
    this._promise = promise;
    this._finals = finals;
  }
  then(onValue, onError) {
    return new Task(this._promise.then(onValue, onError), this._finals);
  }
  finally(handler) {
    this._finals.push(handler);
    return new Task(this._promise.finally(handler), this._finals);
  }
  isCancelled() {}
  cancel() {
    for (const handler of this._finals) handler();
  }
}

const foreign = (code) => runInNewContext(code);

describe('a result that is observed', () => {
  it.each([
    ["a library's promise", () => Task.resolve(1)],
    ['a promise of another realm', () => foreign('Promise.resolve(1)')],
    ['that with a tag', () => Object.assign(foreign('Promise.resolve(1)'), { [Symbol()]: 1 })],
  ])('is a promise again where it was %s', async (_, make) => {
    const result = observe(make());
    expect([isDelegate(result), await result]).toEqual([false, 1]);
  });

  it.each([
    ["a library's promise", () => Task.resolve(1), 'helper'],
    ["a library's promise", () => Task.resolve(1), 'helper_'],
    ['a native promise', () => Promise.resolve(1), '_helper'],
    ['a promise of another realm', () => foreign('Promise.resolve(1)'), '_helper'],
  ])('keeps a member that was put on %s (%#)', (_, make, key) => {
    expect(observe(Object.assign(make(), { [key]: 'kept' }))[key]).toBe('kept');
  });

  it('is not started where a subclass of Promise has the statics of a library', async () => {
    let runs = 0;
    class Query extends Promise {
      static resolve() {}
      static reject() {}
      static all() {}
      then(onValue) {
        return onValue(++runs);
      }
    }
    const result = observe(new Query(() => {}));
    expect([runs, await result]).toEqual([0, 1]);
  });

  it("keeps the class of a subclass's promise from a function that poses as async", async () => {
    let runs = 0;
    class Query extends Promise {
      then(onValue) {
        return onValue(++runs);
      }
    }
    const find = Object.setPrototypeOf(
      () => new Query(() => {}),
      async () => {},
    );
    const result = delegate(
      { find },
      { plugins: [{ call: (op, next) => watch(op, next, {}) }] },
    ).find();
    expect([runs, await result]).toEqual([0, 1]);
  });
});

it.each([
  ["a library's promise", () => Task.resolve({})],
  ['a promise of another realm', () => foreign('Promise.resolve({})')],
])('dynamic refuses %s as a target', (_, make) => {
  expectRefusal(() => delegate(dynamic(make)).name, 'INVALID_ARGUMENT', /a promise/);
});

describe('a promise that can be cancelled', () => {
  function watched(promise) {
    const ends = [];
    const plugins = [{ call: (op, next) => watch(op, next, { onEnd: (end) => ends.push(end) }) }];
    return [delegate({ run: () => new Task(promise) }, { plugins }).run(), ends];
  }

  it('fails its call when it is', () => {
    const [result, ends] = watched(new Promise(() => {}));
    result.cancel();
    expect(ends.map(({ error }) => error.message)).toEqual(['The call was cancelled.']);
  });

  it('does not fail a call whose stream goes on', async () => {
    const [result, ends] = watched(Promise.resolve((async function* () {})()));
    const stream = await result;
    expect(ends).toEqual([]);
    await stream.next();
    expect(ends).toEqual([{ failed: false, dropped: false }]);
  });
});

describe('a step that is made late', () => {
  function waiting(onStepArgs) {
    const plan = async (run, asked, stepArgs) => {
      await pause();
      onStepArgs?.(stepArgs());
      return run();
    };
    const query = () => ({
      where(filter) {
        return Promise.resolve(JSON.stringify(filter));
      },
      then() {},
    });
    return delegate({ query }, { plugins: [{ call: (op, next) => defer(op, next, plan) }] });
  }

  it('shows the plan an argument as it is and as it was', async () => {
    let seen;
    const filter = { id: 1 };
    const result = waiting((args) => (seen = args))
      .query()
      .where(filter);
    filter.id = 2;
    expect([await result, seen]).toEqual(['{"id":1}', [{ id: 2 }, { id: 1 }]]);
  });

  it.each([
    [1000, 'old'],
    [1001, 'new'],
  ])('of an argument with %i members sees the %s value', async (count, expected) => {
    const filter = Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, 'old']));
    const result = waiting().query().where(filter);
    filter.k0 = 'new';
    expect(JSON.parse(await result).k0).toBe(expected);
  });

  it('refuses a write into a field of the result to come', () => {
    expectRefusal(() => (waiting().query().options.id = 1), 'NO_TARGET', /still waiting/);
  });
});

it('promisify takes the custom form of a wrapped function through its plugins', async () => {
  const seen = recorder('call');
  const read = Object.assign(() => {}, { [promisify.custom]: async (name) => `read ${name}` });
  const result = await promisify(delegate(read, { plugins: [seen] }))('a');
  expect([result, seen.ops.map(({ path, args }) => [path, args])]).toEqual([
    'read a',
    [['', ['a']]],
  ]);
});
