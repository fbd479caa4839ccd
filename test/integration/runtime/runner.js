// The part of vitest's interface that the portable tests use, for runtimes that vitest cannot drive.

import {
  chai,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';
import { spyOn } from '@vitest/spy';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

export const expect = Object.assign((value, message) => chai.expect(value, message), chai.expect);
globalThis[GLOBAL_EXPECT] = expect;
setState({}, expect);

export const vi = { spyOn };

export const tests = [];
const titles = [];

function withEach(define) {
  define.each = (rows) => (title, body) => {
    for (const row of rows) {
      const args = Array.isArray(row) ? row : [row];
      define(
        title.replace('%s', () => args[0]),
        () => body(...args),
      );
    }
  };
  return define;
}

export const it = withEach((title, body) => tests.push([[...titles, title].join(' > '), body]));

export const describe = withEach((title, body) => {
  titles.push(title);
  body();
  titles.pop();
});

export async function runAll() {
  const failures = [];
  for (const [title, body] of tests) {
    try {
      await body();
    } catch (error) {
      failures.push(`${title}: ${error?.message ?? error}`);
    }
  }
  return { passed: tests.length - failures.length, failures };
}
