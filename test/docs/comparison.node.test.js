// Measures each cell of the README's comparison. A library gets the best means that it has for a row.

import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { delegate, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { pause } from '../support/index.js';
import { ROOT } from '../support/node.js';

const require = createRequire(join(ROOT, 'test/real-packages/package.json'));
const { createEventEmitterProxy } = require('@metamask/swappable-obj-proxy');
const delegates = require('delegates');

class Client extends EventEmitter {
  closed = false;
  constructor(name) {
    super();
    this.name = name;
    this.chat = { create: () => name };
  }
  who() {
    return this.name;
  }
  async work() {
    await pause();
    return !this.closed;
  }
  close() {
    this.closed = true;
  }
}

/** Each gives a wrapper, and a function that switches it and has the first target closed. */
const libraries = {
  'proxy-delegate'(first) {
    const source = swappable(first, { retire: (old) => old.close() });
    return [
      delegate(source, { deep: 'live', plugins: [keepListeners()] }),
      (next) => source.swap(next),
    ];
  },
  'Hand-written Proxy'(first) {
    let target = first;
    const get = (_, key) =>
      typeof target[key] === 'function' ? target[key].bind(target) : target[key];
    return [new Proxy(first, { get }), (next) => ((target = next), first.close())];
  },
  'swappable-obj-proxy'(first) {
    const proxy = createEventEmitterProxy(first);
    return [proxy, (next) => (proxy.setTarget(next), first.close())];
  },
  delegates(first) {
    const prototype = {};
    delegates(prototype, 'inner')
      .method('who')
      .method('work')
      .method('on')
      .access('name')
      .access('chat');
    const outer = Object.assign(Object.create(prototype), { inner: first });
    return [outer, (next) => ((outer.inner = next), first.close())];
  },
};

const rows = {
  async 'Closes the old client after its last call'(wrap) {
    const first = new Client('old');
    const [p, swap] = wrap(first);
    const working = p.work();
    swap(new Client('new'));
    return (await working) && first.closed;
  },
  '`const { chat } = client` follows a switch'(wrap) {
    const [{ chat }, swap] = wrap(new Client('old'));
    swap(new Client('new'));
    return chat.create() === 'new';
  },
  'A method that was read earlier follows'(wrap) {
    const [{ who }, swap] = wrap(new Client('old'));
    swap(new Client('new'));
    return who() === 'new';
  },
  'Keys and `instanceof` follow'(wrap) {
    class Other extends Client {
      extra = 1;
    }
    const [p, swap] = wrap(new Client('old'));
    swap(new Other('new'));
    return p instanceof Other && Object.keys(p).includes('extra');
  },
  'Listeners follow'(wrap) {
    const [[p, swap], next] = [wrap(new Client('old')), new Client('new')];
    p.on('message', () => {});
    swap(next);
    return next.listenerCount('message') === 1;
  },
  '`p.method === p.method`'(wrap) {
    const [p] = wrap(new Client('old'));
    return p.who === p.who;
  },
  'Calls the methods of a frozen object'(wrap) {
    const [p] = wrap(Object.freeze({ who: () => 'frozen' }));
    return p.who() === 'frozen';
  },
};

const [[, ...columns], , ...claims] = readFileSync(join(ROOT, 'README.md'), 'utf8')
  .match(/(^\|.*\n)+/m)[0]
  .trim()
  .split('\n')
  .map((line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );

async function measure(row, library) {
  try {
    return (await row(library)) ? 'yes' : 'no';
  } catch (error) {
    // That is how the engine refuses a lost `this`, and a trap that breaks an invariant.
    if (error instanceof TypeError) return 'no';
    throw error;
  }
}

it('the table has the rows and the columns that are measured', () => {
  expect([columns, claims.map(([row]) => row)]).toEqual([
    Object.keys(libraries),
    Object.keys(rows),
  ]);
});

it.each(columns)('%s is set up rightly, so that a "no" is its own', (name) => {
  const [p, swap] = libraries[name](new Client('old'));
  swap(new Client('new'));
  expect([p.who(), p.name, p.chat.create()]).toEqual(['new', 'new', 'new']);
});

it.each(claims)('the README is right about: %s', async (row, ...cells) => {
  expect(await Promise.all(columns.map((name) => measure(rows[row], libraries[name])))).toEqual(
    cells,
  );
});
