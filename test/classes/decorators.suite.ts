// Built in both decorator modes by each compiler, and run, in real-packages/compilers.test.js.

import { intercept } from 'proxy-delegate/classes';
import { hooks, memoize, validate } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

const positive = (n: number) => n > 0;

it('intercept works on methods, getters, setters and statics', () => {
  const watcher = recorder('call');
  class Sample {
    static #calls = 0;
    #limit = 1;
    runs = 0;
    @intercept(memoize()) get mean() {
      return ++this.runs;
    }
    @intercept(memoize()) twice(n: number) {
      return this.runs++ && this.mean * n * 2;
    }
    @intercept(validate({ props: { limit: positive } })) set limit(limit: number) {
      this.#limit = limit;
    }
    get limit() {
      return this.#limit;
    }
    @intercept(watcher) static count() {
      return ++this.#calls;
    }
  }
  const sample = new Sample();
  expect([sample.mean, sample.twice(2), sample.twice(2), sample.runs]).toEqual([1, 4, 4, 2]);
  sample.limit = 5;
  expectRefusal(() => (sample.limit = 0), 'INVALID_VALUE');
  expect([sample.limit, Sample.count(), watcher.seen]).toEqual([5, 1, ['call count']]);
});

it('intercept stacks, and an async method rejects where any other throws', async () => {
  const checked = intercept(validate({ args: { scale: [positive], plain: [positive] } }));
  class Sample {
    @checked
    @intercept(hooks({ result: (n: number) => n + 1 }))
    async scale(factor: number) {
      return (await 2) * factor;
    }
    @checked plain(factor: number) {
      return async () => factor;
    }
  }
  expect(await new Sample().scale(3)).toBe(7);
  await expect(new Sample().scale(-1)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
  expectRefusal(() => new Sample().plain(-1), 'INVALID_VALUE');
});

it('intercept covers a class, and its subclasses', () => {
  const watcher = recorder('construct', 'call');
  class Engine {
    start() {}
  }
  @intercept(watcher)
  class Car extends Engine {
    #speed = 0;
    drive() {
      this.start();
      return (this.#speed += 10);
    }
  }
  @intercept(watcher)
  class Van extends Car {}
  for (const Class of [Car, Van, class extends Car {}]) {
    const car = new Class();
    expect([car.drive(), car.constructor === Class, car instanceof Car]).toEqual([10, true, true]);
    expect(watcher.seen.splice(0)).toEqual(['construct', 'call drive', 'call start']);
  }
});

function countWith(decorator: <C extends new () => object>(Class: C) => C): number[] {
  @decorator
  class Counter {
    static #count = 0;
    static step() {
      return ++this.#count;
    }
    static get count() {
      return this.#count;
    }
  }
  return [Counter.step(), Counter.count];
}

/** In ES5, SWC loses the static #private members of a class under any standard decorator. */
function isBuiltWrongly(): boolean {
  try {
    return !countWith((Class) => Class);
  } catch {
    return true;
  }
}

it.skipIf(isBuiltWrongly())('intercept keeps the static #private members of a class', () => {
  expect(countWith(intercept(recorder()))).toEqual([1, 1]);
});

it('intercept refuses a field', () => {
  const declare = () => {
    class Sample {
      @intercept() size = 1;
    }
    return Sample;
  };
  expectRefusal(declare, 'INVALID_ARGUMENT', /field "size"/);
});
