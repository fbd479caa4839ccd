// Measures memory and the cost of making things, and prints them as JSON. It needs --expose-gc.

import { do_not_optimize as consume } from 'mitata';
import { container, delegate } from '../dist/index.js';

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

const measures = {
  delegate: () => costOf(100_000, (object) => delegate(object)),
  make: () => ({ plain: timesToMake(), deep: timesToMake({ deep: true }) }),
  container: () => costOf(1_000_000, inContainer()),
  smallContainer: () => costOf(100_000, inContainer()),
  weakMap: () => costOf(1_000_000, inWeakMap()),
};

console.log(JSON.stringify(measures[process.argv[2]]()));
