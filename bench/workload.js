// The classes and the loops that use them. Each is compiled from its own text, as the classes and
// call sites of an application are, so that only the contestants' own code is shared.

export const CLASSES = 8;
export const INSTANCES = 4;
export const OPS_PER_LOOP = 1000;

const range = (count) => Array.from({ length: count }, (_, index) => index);
const AsyncFunction = (async () => {}).constructor;

/** A class with five fields and `methodCount` methods, each of which reads one field. */
export function makeClass(id, methodCount, isAsync) {
  const fields = range(5).map((index) => `field${id}_${index}`);
  const methods = range(methodCount).map((index) => `method${id}_${index}`);
  const Class = new Function(`return class Service${id} {
    ${fields.map((field, index) => `${field} = ${index + 1};`).join('\n')}
    ${methods
      .map(
        (name, index) =>
          `${isAsync ? 'async' : ''} ${name}(x) { return this.${fields[index % 5]} + x; }`,
      )
      .join('\n')}
  }`)();
  return { Class, fields, methods };
}

/** A loop over several objects, so that no read can be hoisted. It returns a sum to be checked. */
export function makeLoop(operation, { fields, methods }) {
  const steps = {
    get: fields.map((field) => `sum += object.${field};`),
    set: fields.map((field) => `object.${field} = i;`),
    call: methods.map((method) => `sum += object.${method}(i);`),
    async: methods.map((method) => `sum += await object.${method}(i);`),
    hit: methods.map((method) => `sum += object.${method}(i >> 2 & 7);`),
  }[operation];
  return new (operation === 'async' ? AsyncFunction : Function)(
    'objects',
    `'use strict';
    let sum = 0;
    for (let i = 0; i < ${OPS_PER_LOOP / steps.length}; i++) {
      const object = objects[i % ${INSTANCES}];
      ${steps.join('\n')}
    }
    return sum + objects[0].${fields[0]};`,
  );
}
