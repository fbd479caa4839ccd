// Measures memory and the cost of making things, and prints them as JSON. It needs --expose-gc.

import { do_not_optimize as consume } from 'mitata';
import { container, delegate, swappable } from '../dist/index.js';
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

const measures = {
  child: () => costOf(100_000, asChild()),
  call: callUnderWay,
  entry: () => costOf(100_000, inCache()),
  longRun,
  delegate: () => costOf(100_000, (object) => delegate(object)),
  make: () => ({ plain: timesToMake(), deep: timesToMake({ deep: true }) }),
  container: () => costOf(1_000_000, inContainer()),
  smallContainer: () => costOf(100_000, inContainer()),
  weakMap: () => costOf(1_000_000, inWeakMap()),
};

console.log(JSON.stringify(await measures[process.argv[2]]()));
