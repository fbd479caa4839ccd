// The classes and the loops that use them. Each is compiled from its own text, as the classes and
// call sites of an application are, so that only the contestants' own code is shared.

import { openaiClient, SdkPromise, Query } from './clients.js';

export const CLASSES = 8;
export const INSTANCES = 4;

const range = (count) => Array.from({ length: count }, (_, index) => index);
const AsyncFunction = (async () => {}).constructor;

const plain = (name, field) => `${name}(x) { return this.${field} + x; }`;
const byOptions = (name, field) => `${name}(x) { return this.${field} + x.n; }`;
const calling = (call) => (_, method) => `sum += ${call.replace('METHOD', method)};`;

const NESTING = 'constructor(isPart) { if (!isPart) this.chat = new Chat(); }';

const CHAT_REQUEST =
  "{ model: 'm', max_tokens: i, messages: [{ role: 'system', content: 'Be brief.' }, { role: 'user', content: 'Hi' }] }";
const chatting = (method) =>
  `sum += (await object.chat.completions.${method}(${CHAT_REQUEST})).usage.total_tokens;`;

/** The same work on one call at two sizes, named as in `'100 steps'`. */
const scaled = (name, step, failures = () => 0) =>
  Object.fromEntries(
    [100, 1000].map((size) => [
      `${size} ${name}`,
      {
        step: (_, method) => `{ let query = object.${method}(i); ${step.replace('SIZE', size)} }`,
        method: (method, field) =>
          `${method}(x) { return new Query(this.${field} + x, this.isFlaky && ++this.calls % ${failures(size) + 1} > 0); }`,
        members: 'calls = 0; isFlaky = false;',
        ops: 5,
      },
    ]),
  );

/**
 * For each operation: its text for one field and method, what the class needs for it, and for a slow one
 * how many make a loop.
 */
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
  sdk: {
    step: (_, method) => chatting(method),
    method: (name, field) =>
      `${name}(request) { return SdkPromise.answering(this.${field} + request.max_tokens); }`,
    members: NESTING,
    ops: 200,
  },
  openai: { step: () => chatting('create'), members: 'chat = openaiClient().chat;', ops: 20 },
  ...scaled('steps', 'for (let n = 0; n < SIZE; n++) query = query.plus(1); sum += await query;'),
  ...scaled('attempts', 'sum += await query;', (size) => size - 1),
  ...scaled(
    'iterators',
    `const all = Array.from({ length: SIZE }, () => query[Symbol.asyncIterator]());
    for (const { value } of await Promise.all(all.map((one) => one.next()))) sum += value;
    await Promise.all(all.map((one) => one.return()));`,
  ),
};

export const opsPerLoop = (operation) => OPERATIONS[operation].ops ?? 1000;

export const isAwaited = (operation) => OPERATIONS[operation].step('', '').includes('await');

/** A class with five fields and `methodCount` methods, each of which reads one field. */
export function makeClass(id, methodCount, operation) {
  const { method = plain, members = '' } = OPERATIONS[operation];
  const fields = range(5).map((index) => `field${id}_${index}`);
  const methods = range(methodCount).map((index) => `method${id}_${index}`);
  const Class = new Function(
    'SdkPromise',
    'Query',
    'openaiClient',
    `class Job extends Promise {}
  class Chat { completions = new Service${id}(true); }
  class Service${id} {
    ${fields.map((field, index) => `${field} = ${index + 1};`).join('\n')}
    ${members}
    ${methods.map((name, index) => method(name, fields[index % 5])).join('\n')}
  }
  return Service${id};`,
  )(SdkPromise, Query, openaiClient);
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
    for (let i = 0; i < ${opsPerLoop(operation) / steps.length}; i++) {
      const object = objects[i % ${INSTANCES}];
      ${steps.join('\n')}
    }
    return sum + objects[0].${fields[0]};`,
  );
}
