// The part of vitest's interface that the portable tests use, for runtimes that vitest cannot drive.

import {
  chai,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

export const expect = Object.assign((value, message) => chai.expect(value, message), chai.expect);
globalThis[GLOBAL_EXPECT] = expect;
setState({}, expect);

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
  define.for = (rows) => define.each(rows.map((row) => [row]));
  return define;
}

/** The hooks of the file that is being loaded. They apply to all its tests, wherever they are declared. */
let hooks = [];

export const beforeEach = (hook) => void hooks.push(hook);
export const afterEach = (hook) => void hooks.push(() => onTestFinished(hook));

export const it = withEach((title, body) => {
  const before = hooks;
  const run = () => (before.forEach((hook) => hook()), body());
  tests.push([[...titles, title].join(' > '), run]);
});

export const describe = withEach((title, body) => {
  titles.push(title);
  body();
  titles.pop();
});

const cleanups = [];

export const onTestFinished = (cleanup) => void cleanups.push(cleanup);

const TIMEOUT_MS = 30_000;

/** Runs a test, and rejects if it hangs, so that the report names it. */
async function withTimeout(body) {
  let timer;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error('The test timed out.')), TIMEOUT_MS);
  });
  try {
    await Promise.race([body(), timeout]);
  } finally {
    while (cleanups.length) await cleanups.pop()();
    clearTimeout(timer);
  }
}

/** Loads the files of `loaders`, and runs every test. Each name in the report begins with its file. */
export async function runAll(loaders) {
  const report = { passed: [], failures: [] };
  const fail = (test, error) =>
    report.failures.push({ test, message: String(error?.message ?? error) });
  for (const [file, load] of Object.entries(loaders)) {
    titles.splice(0, Infinity, file);
    hooks = [];
    await load().catch((error) => fail(`${file} > (loading the file)`, error));
  }
  for (const [test, body] of tests) {
    try {
      await withTimeout(body);
      report.passed.push(test);
    } catch (error) {
      fail(test, error);
    }
  }
  return report;
}
