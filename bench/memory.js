// Measures memory and the cost of making things, and prints them as JSON. It needs --expose-gc.

import { do_not_optimize as consume } from 'mitata';
import { container, delegate, pin, swappable } from '../dist/index.js';
import { log, memoize, timing, validate } from '../dist/plugins.js';

function heap() {
  for (let pass = 0; pass < 3; pass++) globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** What `keep(object)` costs for each of `count` objects that exist already. */
function costOf(count, keep) {
  const objects = Array.from({ length: count }, (_, id) => ({ id }));
  const kept = new Array(count).fill(null);
  const before = heap();
  const start = performance.now();
  for (let index = 0; index < count; index++) kept[index] = keep(objects[index]);
  const ns = ((performance.now() - start) * 1e6) / count;
  const bytes = (heap() - before) / count;
  consume([objects, kept, keep]);
  return { bytes, ns };
}

/** The best of several interleaved rounds, since collections land on some and not on others. */
function timesToMake(options) {
  const targets = [10, 100_000].map((keys) =>
    Object.fromEntries(Array.from({ length: keys }, (_, index) => [`key${index}`, {}])),
  );
  const best = [Infinity, Infinity];
  for (let round = 0; round < 200; round++) {
    targets.forEach((target, index) => {
      const start = performance.now();
      for (let made = 0; made < 1000; made++) consume(delegate(target, options));
      best[index] = Math.min(best[index], performance.now() - start);
    });
  }
  return best[1] / best[0];
}

function inContainer() {
  const layout = container({ x: 0, y: 0 });
  return (object) => layout.of(object);
}

function inWeakMap() {
  const records = new WeakMap();
  return (object) => records.set(object, { x: 0, y: 0 });
}

function asChild() {
  const holder = { item: undefined };
  const root = delegate(holder, { deep: true });
  return (object) => ((holder.item = object), root.item);
}

/** What a call costs on top of its own promise, while that is pending. */
function callUnderWay() {
  const gate = new Promise(() => {});
  const target = { run: () => gate.then() };
  const watched = delegate(target, { plugins: [timing()] });
  return { bytes: costOf(100_000, watched.run).bytes - costOf(100_000, target.run).bytes };
}

function inCache() {
  const cached = delegate({ find: (id) => id }, { plugins: [memoize({ max: 100_000 })] });
  return ({ id }) => cached.find(id);
}

/** The job of `npm start`, with no network: the heap after each 100,000 calls and 100 switches. */
async function longRun() {
  class SdkPromise extends Promise {}
  const connect = () => ({ models: { retrieve: (id) => SdkPromise.resolve({ id }) } });
  const source = swappable(connect(), { retire() {} });
  const plugins = [
    log({ to() {} }),
    validate({ args: { 'models.retrieve': [Number.isInteger] } }),
    memoize({ match: 'models.retrieve' }),
  ];
  const ai = delegate(source, { deep: 'live', plugins });
  const heaps = [];
  for (let call = 1; call <= 1_000_000; call++) {
    await ai.models.retrieve(call >> 1);
    if (call % 1000 > 0) continue;
    source.swap(connect());
    // Weak references are cleared only between turns of the event loop.
    await new Promise(setImmediate);
    if (call % 100_000 === 0) heaps.push(heap());
  }
  return heaps;
}

/** The heap after each 100,000 jobs and 100 switches. */
async function manyJobs() {
  const connect = () => ({ users: { find: async (id) => id } });
  const source = swappable(connect(), { retire() {} });
  const db = delegate(source, { deep: 'client' });
  const heaps = [];
  for (let job = 1; job <= 1_000_000; job++) {
    await pin(db, (pinned) => pinned.users.find(job));
    if (job % 1000 > 0) continue;
    source.swap(connect());
    await new Promise(setImmediate);
    if (job % 100_000 === 0) heaps.push(heap());
  }
  return heaps;
}

/** The ns for one async call inside a job, and inside a `hold()`: the best of interleaved rounds. */
async function jobAndHold() {
  const source = swappable({ find: async (id) => id }, { retire() {} });
  const db = delegate(source);
  const ways = {
    job: (id) => pin(db, async (pinned) => await pinned.find(id)),
    async hold(id) {
      const release = source.hold();
      try {
        return await db.find(id);
      } finally {
        release();
      }
    },
  };
  const best = { job: Infinity, hold: Infinity };
  for (let round = 0; round < 20; round++) {
    for (const [name, run] of Object.entries(ways)) {
      const start = performance.now();
      for (let id = 0; id < 10_000; id++) consume(await run(id));
      best[name] = Math.min(best[name], ((performance.now() - start) * 1e6) / 10_000);
    }
  }
  return best;
}

const measures = {
  child: () => costOf(100_000, asChild()),
  call: callUnderWay,
  entry: () => costOf(100_000, inCache()),
  longRun,
  manyJobs,
  jobAndHold,
  delegate: () => costOf(100_000, (object) => delegate(object)),
  make: () => ({ plain: timesToMake(), deep: timesToMake({ deep: true }) }),
  container: () => costOf(1_000_000, inContainer()),
  smallContainer: () => costOf(100_000, inContainer()),
  weakMap: () => costOf(1_000_000, inWeakMap()),
};

console.log(JSON.stringify(await measures[process.argv[2]]()));
