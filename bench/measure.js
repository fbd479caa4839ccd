// Measures one contestant on one operation, in a process of its own, and prints ns per operation.

import { do_not_optimize as consume, measure } from 'mitata';
import { contestants } from './contestants.js';
import { CLASSES, INSTANCES, isAwaited, makeClass, makeLoop, opsPerLoop } from './workload.js';

const [name, operation, methodCount] = process.argv.slice(2);

const subjects = Array.from({ length: CLASSES }, (_, id) => {
  const members = makeClass(id, Number(methodCount), operation);
  const instances = () => Array.from({ length: INSTANCES }, () => new members.Class());
  return {
    loop: makeLoop(operation, members),
    objects: instances().map((target) => contestants[name](target, members)),
    expected: makeLoop(operation, members)(instances()),
  };
});

for (let round = 0; round < 60; round++) {
  for (const { loop, objects, expected } of subjects) {
    if ((await loop(objects)) !== (await expected)) throw new Error(`${name} gave a wrong sum.`);
  }
}

const { loop, objects } = subjects.at(-1);
const run = isAwaited(operation)
  ? async () => consume(await loop(objects))
  : () => consume(loop(objects));
const { p50 } = await measure(run, { min_cpu_time: 250e6, gc: false });
console.log(p50 / opsPerLoop(operation));
