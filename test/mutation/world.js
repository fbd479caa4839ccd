// Runs tests on a fresh copy of the library, by a clock that jumps whenever nothing is left to do.
// No test waits, a busy machine changes no result, and a test that hangs is known at once.

import { createRequire } from 'node:module';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { compileFunction } from 'node:vm';
import FakeTimers from '@sinonjs/fake-timers';
import { fn, restoreAllMocks, spyOn } from '@vitest/spy';
import { describe, expect, it, tests } from '../integration/runtime/runner.js';

const require = createRequire(import.meta.url);
const FAKED = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'];
const STRAYS = ['unhandledRejection', 'uncaughtException'];
/** The time that vitest.config.js gives a test. */
const TEST_TIMEOUT = 120_000;
/** A test that is still waiting after so many turns with no timer set will wait for ever. */
const IDLE_TURNS = 200;

function refuse() {
  throw new Error('A socket or another process cannot keep up with the clock.');
}
const OUTSIDE = { createServer: refuse, spawnSync: refuse };

/** The test that is running. */
let current;

const vi = {
  fn,
  spyOn,
  restoreAllMocks,
  useFakeTimers: () => void (current.holdsClock = true),
  useRealTimers: () => void (current.holdsClock = false),
  advanceTimersByTime: (ms) => current.clock.tick(ms),
  advanceTimersByTimeAsync: (ms) => current.clock.tickAsync(ms),
  getTimerCount: () => current.clock.countTimers(),
};

export function compile({ library, files }) {
  const entries = Object.entries(files).map(([filename, body]) => [
    filename,
    compileFunction(body, ['module', 'require'], { filename }),
  ]);
  const parameters = ['module', 'require', '$mutant', '$step'];
  return {
    library: compileFunction(library, parameters, { filename: 'library.js' }),
    files: Object.fromEntries(entries),
  };
}

/** Loads the library with one mutant or none, and gives a function that lists a file's tests. */
export function createWorld(code, { mutant = -1, step }) {
  forgetSharedState();
  let library;
  const loadLibrary = () => {
    const module = {};
    code.library(module, require, mutant, step);
    library = module.exports;
  };
  loadLibrary();

  const loadFile = (file) => {
    const [before, after] = [[], []];
    const vitest = {
      describe,
      expect,
      it,
      vi: { ...vi, resetModules: loadLibrary },
      beforeEach: (hook) => before.push(hook),
      afterEach: (hook) => after.push(hook),
      onTestFinished: (hook) => current.cleanups.unshift(hook),
    };
    const given = { vitest, 'node:http': OUTSIDE, 'node:child_process': OUTSIDE };
    tests.length = 0;
    code.files[file]({}, (name) => given[name] ?? library[name] ?? require(name));
    return tests.map(([title, body]) => ({ title, steps: [...before, body, ...after] }));
  };
  const loaded = {};
  return (file) => (loaded[file] ??= loadFile(file));
}

/** Copies of the library meet in a global object, which must not carry one mutant's work to the next. */
function forgetSharedState() {
  for (const key of Object.getOwnPropertySymbols(globalThis)) {
    if (!key.description?.startsWith('proxy-delegate')) continue;
    for (const name of Object.keys(globalThis[key] ?? {})) delete globalThis[key][name];
  }
}

/** Gives the reason why a test fails, or nothing. As in vitest, a stray error is a failure. */
export async function failureOf({ steps }) {
  const clock = FakeTimers.install({ now: Date.now(), toFake: FAKED });
  const run = (current = { clock, cleanups: [], holdsClock: false });
  const fail = (error) => (run.failure ??= textOf(error));
  const realConsole = { ...console };
  for (const event of STRAYS) process.removeAllListeners(event).on(event, fail);

  (async () => {
    for (const step of steps) await step();
    for (const cleanup of run.cleanups) await cleanup();
  })().then(() => (run.isDone = true), fail);

  const deadline = clock.now + TEST_TIMEOUT;
  for (let idle = 0; !run.isDone && !run.failure; idle++) {
    await nextTurn();
    if (run.isDone) break;
    if (run.holdsClock ? idle > IDLE_TURNS * 100 : idle > IDLE_TURNS) fail('The test hangs.');
    // The spare turns are for work that Node itself puts off, as its streams do.
    if (run.holdsClock || idle < 2 || !clock.countTimers()) continue;
    idle = 0;
    try {
      if (clock.next() > deadline) fail('The test takes too long.');
    } catch (error) {
      fail(error);
    }
  }
  await nextTurn();

  restoreAllMocks();
  Object.assign(console, realConsole);
  clock.uninstall();
  return run.failure;
}

export function textOf(error) {
  try {
    return String(error).slice(0, 200) || 'An empty error.';
  } catch {
    return 'An error that cannot be printed.';
  }
}
