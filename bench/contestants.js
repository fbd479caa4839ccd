// Each contestant wraps one instance: (target, { fields, methods }) => object.

import { hooks as feathersHooks, middleware } from '@feathersjs/hooks';
import { createSwappableProxy } from '@metamask/swappable-obj-proxy';
import delegates from 'delegates';
import memoizePackage from 'memoize';
import { memoize as microMemoize } from 'micro-memoize';
import { ObservableMembrane } from 'observable-membrane';
import { delegate, facade, swappable } from '../dist/index.js';
import { trace } from '../dist/otel.js';
import * as plugins from '../dist/plugins.js';
import { jobs, withEachMethod } from './jobs.js';

/** Each has its own text, as the plugins of an application do. */
const distinct = (count, source) =>
  Array.from({ length: count }, (_, index) => new Function(`return ${source} // ${index}`)());

const passing = distinct(30, '{ call: (op, next) => next(op) }');
const awaiting = distinct(3, '{ call: async (op, next) => await next(op) }');
const feathersAwaiting = distinct(3, 'async (context, next) => { await next(); }');

const FLOOR = {
  get: (target, key) => target[key],
  set(target, key, value) {
    target[key] = value;
    return true;
  },
};

const BINDING = {
  ...FLOOR,
  get(target, key) {
    const value = target[key];
    return typeof value === 'function' ? value.bind(target) : value;
  },
};

// By default it hands the instances of classes back unwrapped.
const membrane = new ObservableMembrane({
  valueIsObservable: (value) => typeof value === 'object' && value !== null,
});

function oncePerClass(make) {
  const made = new Map();
  return (target, members) => {
    if (!made.has(members)) made.set(members, make(members));
    return made.get(members)(target);
  };
}

const withPlugin = (make) => (target, members) => facade(target, { plugins: [make(members)] });

export const contestants = {
  ...jobs,
  direct: (target) => target,
  floor: (target) => new Proxy(target, FLOOR),
  'three nested Proxies': (target) =>
    new Proxy(new Proxy(new Proxy(target, BINDING), BINDING), BINDING),
  'swappable-obj-proxy': (target) => createSwappableProxy(target),
  'observable-membrane': (target) => membrane.getProxy(target),
  delegates: oncePerClass(({ fields, methods }) => {
    const Outer = new Function('inner', `this.inner = inner; // ${fields[0]}`);
    const delegator = delegates(Outer.prototype, 'inner');
    for (const method of methods) delegator.method(method);
    for (const field of fields) delegator.access(field);
    return (target) => new Outer(target);
  }),
  '@feathersjs/hooks, 3 async': (target, { methods }) =>
    feathersHooks(
      target,
      Object.fromEntries(methods.map((name) => [name, middleware(feathersAwaiting)])),
    ),
  memoize: withEachMethod(memoizePackage),
  'micro-memoize': withEachMethod((fn) => microMemoize(fn, { maxSize: 8 })),

  delegate: (target) => delegate(target),
  'delegate over swappable': (target) => delegate(swappable(target)),
  'delegate, 1 plugin': (target) => delegate(target, { plugins: passing.slice(0, 1) }),
  'delegate, 3 plugins': (target) => delegate(target, { plugins: passing.slice(0, 3) }),
  'delegate, 30 plugins': (target) => delegate(target, { plugins: passing }),
  'facade over swappable': (target) => facade(swappable(target)),
  'facade on closures': (target) => facade(swappable(target), { codegen: false }),
  'facade, 1 plugin': (target) => facade(target, { plugins: passing.slice(0, 1) }),
  'facade, 3 plugins': (target) => facade(target, { plugins: passing.slice(0, 3) }),
  'facade, 30 plugins': (target) => facade(target, { plugins: passing }),
  'facade, 3 async plugins': (target) => facade(target, { plugins: awaiting }),

  'facade with memoize': withPlugin(() => plugins.memoize()),
  'facade with log': withPlugin(() => plugins.log({ to() {} })),
  'facade with validate': withPlugin(({ methods }) =>
    plugins.validate({
      args: Object.fromEntries(methods.map((name) => [name, [Number.isInteger]])),
    }),
  ),
  'facade with hooks': withPlugin(() => plugins.hooks({ before() {}, result: (value) => value })),
  'facade with timing': withPlugin(() => plugins.timing()),
  'facade with history': withPlugin(() => plugins.history()),
  'facade with readonly': withPlugin(() => plugins.readonly()),
  'facade with requireOrder': withPlugin(({ methods: [first, ...rest] }) =>
    plugins.requireOrder(Object.fromEntries(rest.map((name) => [name, [first]]))),
  ),
  'facade with keepListeners': withPlugin(() => plugins.keepListeners()),
  'facade with trace': withPlugin(() => trace()),
};
