// A case is [contestant, operation, number of methods in the class].

const target = (label, ours, theirs, operation, limit) => ({
  label,
  ours: [ours, operation, 5],
  theirs: [theirs].flat().map((name) => [name, operation, 5]),
  limit,
});
const each = (operations, make) => operations.map(make);

/** What real programs do. Our time over theirs must be at most `limit`. */
export const JOBS = [
  target(
    'A nested call under `deep`, 1 plugin',
    'deep, 1 plugin',
    'a nested Proxy by hand',
    'nested',
    1.25,
  ),
  target(
    "The same under `deep: 'live'`",
    'live, 1 plugin',
    'a nested Proxy by hand',
    'nested',
    1.25,
  ),
  target(
    'The first, with a request as its argument',
    'deep, 1 plugin',
    'a nested Proxy by hand',
    'request',
    1.25,
  ),
  target(
    "The same under `deep: 'client'`",
    'client, 1 plugin',
    'a nested Proxy by hand',
    'request',
    2,
  ),
  target('`p.rows[i].owner.age` under `deep`', 'deep', '`readonly` of @vue/reactivity', 'rows', 1),
  target(
    'A call with `pick` and `extend`',
    'pick and extend',
    'a Proxy that does both',
    'call',
    1.1,
  ),
  target(
    'A call over `dynamic`, by request',
    'dynamic',
    'a Proxy that asks the storage',
    'call',
    1.5,
  ),
  target('An async call with `retire`', 'retire', 'a Proxy that counts calls', 'async', 1.5),
  target('Wrap with 1 plugin, call, drop', 'wrap anew', 'a new swappable-obj-proxy', 'wrap', 15),
  target('`timing` on an async call', 'timing', 'a Proxy with `createHistogram`', 'async', 1.25),
  target('`observe` on a promise subclass', 'observe', 'a Proxy that calls `then`', 'subclass', 3),
  target(
    '`log` to pino, with a password',
    'log to pino',
    "a Proxy with pino's `redact`",
    'secret',
    1.5,
  ),
  target(
    "A hit with `key: 'value'`",
    'memoize by value',
    'memoize with safe-stable-stringify',
    'options',
    1,
  ),
  target('A miss that evicts', 'a small memoize', '`memo` of lru-cache', 'call', 1.5),
  target('`failover` on a healthy member', 'failover', 'a plugin that only observes', 'async', 1.5),
  target(
    'Five jobs on a model of an SDK',
    'the whole stack',
    'pino, zod, cockatiel and a histogram',
    'sdk',
    2.5,
  ),
  target(
    'The same on the openai client',
    'the whole stack',
    'pino, zod, cockatiel and a histogram',
    'openai',
    1.25,
  ),
  target('Three `timing` on a promise subclass', 'three `timing`', 'timing', 'subclass', 1.5),
];

/** The plainest operations. Of several opponents, the fastest counts. */
export const TARGETS = [
  ...each(['get', 'set', 'call'], (op) =>
    target(`delegate: ${op}`, 'delegate', 'floor', op, op === 'call' ? 0.85 : 1.15),
  ),
  ...each(['get', 'set', 'call'], (op) =>
    target(
      `delegate over swappable: ${op}`,
      'delegate over swappable',
      'swappable-obj-proxy',
      op,
      op === 'call' ? 1 : 1.05,
    ),
  ),
  target('delegate, 3 plugins: call', 'delegate, 3 plugins', 'three nested Proxies', 'call', 0.33),
  ...each(['get', 'set', 'call'], (op) =>
    target(`facade over swappable: ${op}`, 'facade over swappable', 'delegates', op, 0.25),
  ),
  target('facade, 3 plugins: call', 'facade, 3 plugins', 'floor', 'call', 1),
  target(
    'facade, 3 async plugins: call',
    'facade, 3 async plugins',
    '@feathersjs/hooks, 3 async',
    'async',
    0.5,
  ),
  target('facade with memoize: hit', 'facade with memoize', ['memoize', 'micro-memoize'], 'hit', 1),
  ...each(['steps', 'attempts', 'iterators'], (work) => ({
    label: `defer: 1,000 ${work} against 100`,
    ours: ['a watched retry', `1000 ${work}`, 5],
    theirs: [['a watched retry', `100 ${work}`, 5]],
    limit: 12,
  })),
];

/** Shown for get, set and call, and for calls on a class with 50 methods. */
export const TIERS = [
  'direct',
  'facade over swappable',
  'delegates',
  'facade on closures',
  'delegate',
  'delegate over swappable',
  'swappable-obj-proxy',
  'floor',
  'observable-membrane',
  'three nested Proxies',
];
export const TIER_COLUMNS = [
  ['get', 5],
  ['set', 5],
  ['call', 5],
  ['call', 50],
];

export const PLUGIN_COUNTS = ['1 plugin', '3 plugins', '30 plugins'];

/** Each plugin, with the operation that it works on. */
export const PLUGINS = [
  ['readonly', 'call'],
  ['keepListeners', 'call'],
  ['memoize', 'hit'],
  ['hooks', 'call'],
  ['requireOrder', 'call'],
  ['validate', 'call'],
  ['timing', 'call'],
  ['history', 'set'],
  ['trace', 'call'],
  ['log', 'call'],
];

export const targetCases = [...JOBS, ...TARGETS].flatMap(({ ours, theirs }) => [ours, ...theirs]);

export const allCases = [
  ...targetCases,
  ...TIERS.flatMap((name) => TIER_COLUMNS.map((column) => [name, ...column])),
  ...['delegate', 'facade'].flatMap((tier) =>
    PLUGIN_COUNTS.map((count) => [`${tier}, ${count}`, 'call', 5]),
  ),
  ...PLUGINS.map(([name, operation]) => [`facade with ${name}`, operation, 5]),
];
