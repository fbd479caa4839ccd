// A test runner for Stryker. Each mutant meets only tests that cover it, up to the first failure.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { bundle } from './bundle.js';
import { choose } from './choice.js';
import { compile, createWorld, failureOf, textOf } from './world.js';

/** The dry run leaves the bundles and the list of tests here, in the sandbox, for the other workers. */
const SUITE = 'suite.json';
const REPORTS = new URL('../../reports/', import.meta.url);
const ENDLESS = 'The mutant is in an endless loop.';

/** Stryker's hit limit counts only the mutant. This counts each expression, to end any loop. */
let stepsLeft = Infinity;
function step() {
  if (--stepsLeft < 0) throw new Error(ENDLESS);
  return true;
}

function processorMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Gives a function that runs one test after another in one world, and gives each one's failure. */
function attempts(code, mutant) {
  let testsOf;
  return async ({ file, index, stepLimit }) => {
    stepsLeft = stepLimit;
    let test;
    try {
      testsOf ??= createWorld(code, { mutant, step });
      test = testsOf(file)[index];
    } catch (error) {
      return textOf(error);
    }
    const failure = await failureOf(test);
    return stepsLeft < 0 ? ENDLESS : failure;
  };
}

/** Runs a test in a world of its own, or a cache that an earlier one filled would hide what it covers. */
async function measure(code, file, index) {
  const [atLoad, inTest] = [{}, {}];
  let hits = atLoad;
  let steps = 0;
  const count = (...ids) => (steps++, ids.forEach((id) => (hits[id] = 1)));
  const testsOf = createWorld(code, { step: count });
  hits = inTest;
  const failure = await failureOf(testsOf(file)[index]);

  // The second run is timed, since the first is slowed by counting and by cold code.
  const again = createWorld(code, { step })(file)[index];
  const start = processorMs();
  if (!failure) await failureOf(again);
  return { failure, atLoad, inTest, ms: processorMs() - start, stepLimit: 50 * steps + 1e6 };
}

class Runner {
  #code;
  #tests;

  capabilities() {
    return { reloadEnvironment: true };
  }

  async dryRun() {
    const bundles = await bundle();
    const code = compile(bundles);
    const mutantCoverage = { static: {}, perTest: {} };
    const [tests, results, leftOut] = [[], [], []];

    for (const file of Object.keys(code.files)) {
      for (const [index, { title }] of createWorld(code, { step })(file).entries()) {
        const start = Date.now();
        const { failure, atLoad, inTest, ms, stepLimit } = await measure(code, file, index);
        const [id, name] = [String(tests.length), `${file} > ${title}`];
        if (failure) {
          leftOut.push(`${name}: ${failure}\n`);
          continue;
        }
        const covers = Object.keys(inTest).map(Number);
        tests.push({ id, name, file, index, ms, stepLimit, covers });
        // Stryker adds to each time-out what part of the dry run no test accounts for.
        results.push({ id, name, timeSpentMs: Date.now() - start, status: 0 });
        mutantCoverage.static = atLoad;
        mutantCoverage.perTest[id] = inTest;
      }
    }
    writeFileSync(SUITE, JSON.stringify({ bundles, tests }));
    mkdirSync(REPORTS, { recursive: true });
    writeFileSync(new URL('left-out.txt', REPORTS), leftOut.join(''));
    return { status: 'complete', tests: results, mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter }) {
    if (!this.#code) {
      const { bundles, tests } = JSON.parse(readFileSync(SUITE, 'utf8'));
      [this.#code, this.#tests] = [compile(bundles), tests];
    }
    const mutant = Number(activeMutant.id);
    const covering = testFilter?.map((id) => this.#tests[id]) ?? this.#tests;

    let attempt = attempts(this.#code, mutant);
    let nrOfTests = 0;
    for (const test of choose(covering, mutant, !testFilter)) {
      nrOfTests++;
      if (!(await attempt(test))) continue;
      // A failure counts only if it comes again in a new world, and goes away without the mutant.
      attempt = attempts(this.#code, mutant);
      const failureMessage = await attempt(test);
      if (!failureMessage) continue;
      // If it stays, this process is spoilt, and Stryker tries the mutant again in a new one.
      if (await attempts(this.#code)(test)) throw new Error(`${test.name} fails with no mutant.`);
      test.lastKill = mutant;
      return failureMessage === ENDLESS
        ? { status: 'timeout', reason: `${ENDLESS} ${test.name}` }
        : { status: 'killed', killedBy: [test.id], failureMessage, nrOfTests };
    }
    return { status: 'survived', nrOfTests };
  }
}

export const strykerPlugins = [{ kind: 'TestRunner', name: 'in-process', injectableClass: Runner }];
