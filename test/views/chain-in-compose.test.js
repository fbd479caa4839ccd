import { chain, chainResult, compose, delegate, facade, revoke, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

class Count {
  constructor(n = 0) {
    this.n = n;
  }
  up() {
    this.n++;
  }
  async later() {}
  fork() {
    return chainResult(new Count(this.n + 100));
  }
  get() {
    return this.n;
  }
}

const first = { get: () => 'first', name: () => 'name' };

describe.each([
  ['a composition', (part) => compose(first, part)],
  ['a composition within another', (part) => compose(first, compose({ get() {} }, part))],
  ['a delegate of a composition', (part) => delegate(swappable(compose(first, part)))],
  ['a facade of a composition', (part) => facade(compose(first, part))],
])('a chain in %s', (_, over) => {
  const start = (options) => delegate(over(chain(new Count())), options);

  it('keeps its later steps, though an earlier part has the same name', async () => {
    for (const both of [over(chain(new Count())), start()]) {
      expect([both.get(), both.up().up().get()[1], both.up().name()]).toEqual(['first', 2, 'name']);
      expect((await both.later().up().get())[1]).toBe(4);
    }
  });

  it('goes on with the object that a step has named', () => {
    for (const both of [over(chain(new Count())), start()]) {
      expect([both.fork().up().fork().get()[1], both.up().get()[1]]).toEqual([201, 1]);
    }
  });

  it('runs each step through the plugins in front, and ends with revoke', () => {
    const seen = recorder();
    const both = start({ plugins: [seen], omit: ['later'] });
    const result = both.up().get();
    expect(seen.seen.filter((line) => line.startsWith('call'))).toEqual(['call up', 'call get']);
    expect(result.later).toBe(undefined);
    revoke(both);
    expectRefusal(() => result.get(), 'REVOKED');
  });

  it('does not get deeper with each step', () => {
    let result = start();
    for (let step = 0; step < 3000; step++) result = result.up();
    expect(result.get()[1]).toBe(3000);
  });
});

it('a chain over a composition takes each step from the first part that has it', () => {
  expect(chain(compose(first, new Count())).up().get()[1]).toBe('first');
});
