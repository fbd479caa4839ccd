// The contestants of the cases that real programs meet. Each opponent is the fastest way that a user
// has without this library. They have the form of those in contestants.js.

import { AsyncLocalStorage } from 'node:async_hooks';
import { createHistogram } from 'node:perf_hooks';
import { createSwappableProxy } from '@metamask/swappable-obj-proxy';
import { readonly as vueReadonly } from '@vue/reactivity';
import { handleAll, retry } from 'cockatiel';
import { LRUCache } from 'lru-cache';
import memoizePackage from 'memoize';
import pino from 'pino';
import stringify from 'safe-stable-stringify';
import { z } from 'zod';
import { defer, delegate, dynamic, facade, observe, selector, swappable } from '../dist/index.js';
import { failover, log, memoize, timing, validate } from '../dist/plugins.js';

const passing = { call: (op, next) => next(op) };

let seen = 0;
const count = () => void seen++;
const observing = { call: (op, next) => observe(next(op), count, count) };

/** A hand-written Proxy whose methods are what `wrap(fn, target, key)` makes. */
const byHand = (wrap) => {
  const handler = {
    get(target, key) {
      const value = target[key];
      return typeof value === 'function' ? wrap(value, target, key) : value;
    },
  };
  return (target) => new Proxy(target, handler);
};

const children = new WeakMap();
const NESTED = {
  get(target, key) {
    const value = target[key];
    if (typeof value === 'function') return value.bind(target);
    if (typeof value !== 'object' || value === null) return value;
    let child = children.get(value);
    if (!child) children.set(value, (child = new Proxy(value, NESTED)));
    return child;
  },
};

const extension = { describe() {} };

function pickedByHand(target, { fields, methods }) {
  const picked = new Set([...fields, ...methods]);
  return new Proxy(target, {
    get(target, key) {
      if (Object.hasOwn(extension, key)) return extension[key];
      if (!picked.has(key)) return undefined;
      const value = target[key];
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}

const requests = new AsyncLocalStorage();

/** Puts a target into the current request, and gives the function that finds it there. */
function inRequest(target) {
  if (!requests.getStore()) requests.enterWith([]);
  const index = requests.getStore().push(target) - 1;
  return () => requests.getStore()[index];
}

function requestByHand(target) {
  const find = inRequest(target);
  const get = (_, key) => {
    const current = find();
    const value = current[key];
    return typeof value === 'function' ? value.bind(current) : value;
  };
  return new Proxy({}, { get });
}

const countingByHand = byHand((fn, target) => (...args) => {
  seen++;
  return fn.apply(target, args).then(
    (value) => (seen--, value),
    (error) => (seen--, Promise.reject(error)),
  );
});

const histograms = new Map();
const timingByHand = byHand((fn, target, key) => (...args) => {
  if (!histograms.has(key)) histograms.set(key, createHistogram());
  const start = performance.now();
  const record = () => histograms.get(key).record(Math.ceil((performance.now() - start) * 1e6));
  return fn.apply(target, args).then(
    (value) => (record(), value),
    (error) => (record(), Promise.reject(error)),
  );
});

const thenByHand = byHand(
  (fn, target) =>
    (...args) =>
      fn.apply(target, args).then(
        (value) => (count(), value),
        (error) => (count(), Promise.reject(error)),
      ),
);

const nowhere = { write() {} };
const redacting = pino({ redact: ['args[*].user.password'] }, nowhere);
const logByHand = byHand((fn, target, key) => (...args) => {
  const start = performance.now();
  const result = fn.apply(target, args);
  redacting.info({ path: key, args, result, ms: performance.now() - start }, key);
  return result;
});

const ChatRequest = z.object({
  model: z.string(),
  max_tokens: z.number(),
  messages: z.array(z.object({ role: z.string(), content: z.string() })),
});

/** The methods of the model of an SDK, or the one of the real client. */
const chatMethodsOf = ({ chat }, methods) => ('create' in chat.completions ? ['create'] : methods);

function wholeStack(target, { Class, methods }) {
  const members = selector({ main: swappable(target, { retire() {} }), spare: new Class() });
  const paths = chatMethodsOf(target, methods).map((method) => `chat.completions.${method}`);
  const plugins = [
    log({ to: pino({}, nowhere) }),
    validate({ args: Object.fromEntries(paths.map((path) => [path, [ChatRequest]])) }),
    failover(members, { match: paths }),
    timing(),
  ];
  return delegate(members, { deep: 'client', plugins });
}

/** It does the same five jobs, but its callers lose the helpers of the SDK's promise. */
function wholeStackByHand(target, { Class, methods }) {
  const [members, logger] = [[target, new Class()], pino({}, nowhere)];
  const policy = retry(handleAll, { maxAttempts: 1 });
  const wrap = (method) => {
    const [path, histogram] = [`chat.completions.${method}`, createHistogram()];
    const send = async (member, request) => {
      const start = performance.now();
      seen++;
      try {
        return await member.chat.completions[method](request);
      } finally {
        seen--;
        histogram.record(Math.ceil((performance.now() - start) * 1e6));
      }
    };
    return async (...args) => {
      const start = performance.now();
      try {
        const request = ChatRequest.parse(args[0]);
        const result = await policy.execute(({ attempt }) => send(members[attempt], request));
        logger.info({ path, args, result, ms: performance.now() - start }, path);
        return result;
      } catch (error) {
        logger.error({ path, args, err: error, ms: performance.now() - start }, path);
        throw error;
      }
    };
  };
  const completions = chatMethodsOf(target, methods).map((method) => [method, wrap(method)]);
  return { ...target, chat: { completions: Object.fromEntries(completions) } };
}

async function untilSuccess(run) {
  for (;;) {
    try {
      return await run();
    } catch {
      continue;
    }
  }
}

export const withEachMethod =
  (wrap) =>
  (target, { methods }) => {
    for (const method of methods) target[method] = wrap(target[method].bind(target));
    return target;
  };

/** Each `open()` wraps the target anew. */
const anew =
  (wrap) =>
  (target, { fields: [field] }) => ({ [field]: target[field], open: () => wrap(target) });

/** Each method meets 50 arguments in turn, so a cache of this size never has the next one. */
const SMALL = 16;

export const jobs = {
  'deep, 1 plugin': (target) => delegate(target, { deep: true, plugins: [passing] }),
  'live, 1 plugin': (target) => delegate(target, { deep: 'live', plugins: [passing] }),
  'client, 1 plugin': (target) => delegate(target, { deep: 'client', plugins: [passing] }),
  'a nested Proxy by hand': (target) => new Proxy(target, NESTED),
  deep: (target) => delegate(target, { deep: true }),
  '`readonly` of @vue/reactivity': (target) => vueReadonly(target),
  'pick and extend': (target, { fields, methods }) =>
    delegate(target, { pick: [...fields, ...methods], extend: extension }),
  'a Proxy that does both': pickedByHand,
  dynamic: (target) => delegate(dynamic(inRequest(target))),
  'a Proxy that asks the storage': requestByHand,
  retire: (target) => delegate(swappable(target, { retire() {} })),
  'a Proxy that counts calls': countingByHand,
  'wrap anew': anew((target) => delegate(target, { plugins: [passing] })),
  'a new swappable-obj-proxy': anew(createSwappableProxy),
  timing: (target) => delegate(target, { plugins: [timing()] }),
  'three `timing`': (target) => delegate(target, { plugins: [timing(), timing(), timing()] }),
  'a Proxy with `createHistogram`': timingByHand,
  'a plugin that only observes': (target) =>
    delegate(selector({ target }), { plugins: [observing] }),
  observe: (target) => delegate(target, { plugins: [observing] }),
  'a Proxy that calls `then`': thenByHand,
  'log to pino': (target) => delegate(target, { plugins: [log({ to: pino({}, nowhere) })] }),
  "a Proxy with pino's `redact`": logByHand,
  'memoize by value': (target) => facade(target, { plugins: [memoize({ key: 'value' })] }),
  'memoize with safe-stable-stringify': withEachMethod((fn) =>
    memoizePackage(fn, { cacheKey: stringify }),
  ),
  'a small memoize': (target, { methods }) =>
    facade(target, { plugins: [memoize({ max: SMALL * methods.length })] }),
  '`memo` of lru-cache': withEachMethod((fn) => {
    const cache = new LRUCache({ max: SMALL, memoMethod: (key) => fn(key) });
    return (key) => cache.memo(key);
  }),
  failover(target, { Class }) {
    const members = selector({ target, spare: new Class() });
    return delegate(members, { plugins: [failover(members, { match: /^method/ })] });
  },
  'the whole stack': wholeStack,
  'pino, zod, cockatiel and a histogram': wholeStackByHand,
  'a watched retry'(target) {
    const retrying = { call: (op, next) => defer(op, next, untilSuccess) };
    return delegate(Object.assign(target, { isFlaky: true }), { plugins: [timing(), retrying] });
  },
};
