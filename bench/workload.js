// The classes and the loops that use them. Each is compiled from its own text, as the classes and
// call sites of an application are, so that only the contestants' own code is shared.

export const CLASSES = 8;
export const INSTANCES = 4;
export const OPS_PER_LOOP = 1000;

const range = (count) => Array.from({ length: count }, (_, index) => index);
const AsyncFunction = (async () => {}).constructor;

const plain = (name, field) => `${name}(x) { return this.${field} + x; }`;
const byOptions = (name, field) => `${name}(x) { return this.${field} + x.n; }`;
const calling = (call) => (_, method) => `sum += ${call.replace('METHOD', method)};`;

const NESTING = 'constructor(isPart) { if (!isPart) this.chat = new Chat(); }';

/** For each operation: its text for one field and method, and what the class needs for it. */
const OPERATIONS = {
  get: { step: (field) => `sum += object.${field};` },
  set: { step: (field) => `object.${field} = i;` },
  call: { step: calling('object.METHOD(i)') },
  hit: { step: calling('object.METHOD(i >> 2 & 7)') },
  async: {
    step: calling('await object.METHOD(i)'),
    method: (name, field) => `async ${plain(name, field)}`,
  },
  subclass: {
    step: calling('await object.METHOD(i)'),
    method: (name, field) => `${name}(x) { return Job.resolve(this.${field} + x); }`,
  },
  nested: {
    step: calling('object.chat.completions.METHOD(i)'),
    members: NESTING,
  },
  request: {
    step: calling(
      "object.chat.completions.METHOD({ n: i, model: 'm', messages: [{ role: 'user', content: 'hi' }] })",
    ),
    method: byOptions,
    members: NESTING,
  },
  rows: {
    step: (_, method, index) => `sum += object.rows[(i * 5 + ${index}) % 250].owner.age;`,
    members: 'rows = Array.from({ length: 250 }, (_, id) => ({ id, owner: { age: id % 90 } }));',
  },
  wrap: { step: calling('object.open().METHOD(i)'), members: 'open() { return this; }' },
  options: {
    step: calling("object.METHOD({ n: i >> 2 & 7, sort: 'name', limit: 10 })"),
    method: byOptions,
  },
  secret: {
    step: calling("object.METHOD({ n: i, user: { name: 'ada', password: 'hunter2' } })"),
    method: byOptions,
  },
};

export const isAwaited = (operation) => OPERATIONS[operation].step('', '').includes('await');

/** A class with five fields and `methodCount` methods, each of which reads one field. */
export function makeClass(id, methodCount, operation) {
  const { method = plain, members = '' } = OPERATIONS[operation];
  const fields = range(5).map((index) => `field${id}_${index}`);
  const methods = range(methodCount).map((index) => `method${id}_${index}`);
  const Class = new Function(`class Job extends Promise {}
  class Chat { completions = new Service${id}(true); }
  class Service${id} {
    ${fields.map((field, index) => `${field} = ${index + 1};`).join('\n')}
    ${members}
    ${methods.map((name, index) => method(name, fields[index % 5])).join('\n')}
  }
  return Service${id};`)();
  return { Class, fields, methods };
}

/** A loop over several objects, so that no read can be hoisted. It returns a sum to be checked. */
export function makeLoop(operation, { fields, methods }) {
  const count = operation === 'get' || operation === 'set' ? fields.length : methods.length;
  const steps = range(count).map((index) =>
    OPERATIONS[operation].step(fields[index], methods[index], index),
  );
  return new (isAwaited(operation) ? AsyncFunction : Function)(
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
