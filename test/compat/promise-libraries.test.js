import { defer, delegate, observe, transform } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { deferred, pause, tiers } from '../support/index.js';

/** A promise library in the manner of Bluebird: its own statics, helpers and a filtering `catch`. */
function library() {
  return class Vow {
    #inner;
    constructor(start) {
      this.#inner = new Promise(start);
    }
    static resolve = (value) => new Vow((resolve) => resolve(value));
    static reject = (error) => new Vow((_, reject) => reject(error));
    static all = (items) => Vow.resolve(Promise.all(items));
    then(onValue, onError) {
      return Vow.resolve(this.#inner.then(onValue, onError));
    }
    catch(...args) {
      const handle = args.pop();
      const [Class = Object] = args;
      return this.then(undefined, (error) =>
        error instanceof Class ? handle(error) : Vow.reject(error),
      );
    }
    map(change) {
      return this.then((items) => items.map(change));
    }
    static owns = (value) => #inner in value;
  };
}

const Vow = library();
const planning = (plan) => ({ call: (op, next) => defer(op, next, plan) });
const waiting = planning(async (run) => (await pause(), run()));
const retrying = planning((run) => run().catch(() => run()));
const failureOf = (promise) => promise.then(undefined, (error) => error);

describe.each(tiers)('the promise of a library, on a %s', (_, wrap) => {
  it('is still one of that library after a retry', async () => {
    let runs = 0;
    const list = () => (runs++ ? Vow.resolve([1, 2]) : Vow.reject(new Error('Down')));
    const result = wrap({ list }, { plugins: [retrying] }).list();
    expect(Vow.owns(result)).toBe(true);
    expect(await result.map((item) => item * 2)).toEqual([2, 4]);
    expect(runs).toBe(2);
  });

  it('keeps its helpers when the call has to wait', async () => {
    const api = wrap({ list: () => Vow.resolve([1, 2]) }, { plugins: [waiting] });
    expect(await api.list().map((item) => item + 1)).toEqual([2, 3]);
  });

  it('catches only the class of error that is named, when the call has to wait', async () => {
    const error = new RangeError('Too far');
    const api = wrap({ go: () => Vow.reject(error) }, { plugins: [waiting] });
    expect(await api.go().catch(RangeError, (caught) => [caught])).toEqual([error]);
    expect(await failureOf(api.go().catch(TypeError, () => 'caught'))).toBe(error);
    expect(await api.go().catch((caught) => [caught])).toEqual([error]);
  });

  it('becomes a native promise if the method is async', async () => {
    const result = wrap({ one: async () => Vow.resolve(1) }, { plugins: [retrying] }).one();
    expect(result).toBeInstanceOf(Promise);
    expect(await result).toBe(1);
  });
});

describe('a plugin that looks at the promise of a library', () => {
  it('hears of its value though nobody awaits it', async () => {
    const heard = deferred();
    expect(Vow.owns(observe(Vow.resolve(1), heard.resolve))).toBe(true);
    expect(await heard.promise).toBe(1);
  });

  it('can change its value and leave it one of that library', async () => {
    const result = transform(Vow.resolve(1), (value) => value + 1);
    expect(Vow.owns(result)).toBe(true);
    expect(await result).toBe(2);
  });

  it.each(['resolve', 'reject', 'all'])('starts nothing if the class has no %s', async (name) => {
    const Lazy = library();
    const promise = Lazy.resolve(1);
    delete Lazy[name];
    let starts = 0;
    Lazy.prototype.then = (resolve) => (starts++, resolve(1));
    const result = observe(promise, () => {});
    expect(starts).toBe(0);
    expect(await result).toBe(1);
  });

  it('starts nothing of a subclass, which may be lazy', async () => {
    let starts = 0;
    class Lazy extends Vow {
      then(...args) {
        return (starts++, super.then(...args));
      }
    }
    const result = observe(new Lazy((resolve) => resolve(1)), () => {});
    expect(starts).toBe(0);
    expect(await result).toBe(1);
  });
});

it('does not take a class of error for a handler where the promise is native', async () => {
  const error = new RangeError('Too far');
  const api = delegate({ go: () => Promise.reject(error) }, { plugins: [waiting] });
  expect(await failureOf(api.go().catch(RangeError, () => 'caught'))).toBe(error);
});

describe('the promise of an SDK that fails before it is awaited', () => {
  class Extended extends Promise {
    static [Symbol.species] = Promise;
  }
  class Holder extends Extended {
    constructor(response) {
      super((resolve) => resolve());
      this.response = response;
    }
    then(onValue, onError) {
      return this.response.then(onValue, onError);
    }
  }

  it.each([
    ['is a subclass', (response) => new Extended((resolve) => resolve(response))],
    ['holds its response in a field', (response) => new Holder(response)],
  ])('is tried again at once if it %s', async (_, make) => {
    let runs = 0;
    const send = () => make(runs++ ? Promise.resolve('sent') : Promise.reject(new Error('Down')));
    const result = delegate({ send }, { plugins: [retrying] }).send();
    await pause();
    expect(runs).toBe(2);
    expect(await result).toBe('sent');
  });
});
