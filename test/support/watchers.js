import { trace } from 'proxy-delegate/otel';
import { hooks, log, memoize, requireOrder, timing, validate } from 'proxy-delegate/plugins';

/** Every plugin that waits for the end of a call, each made to watch the one path that it is given. */
export const watchers = [
  ['log', (match) => log({ match, to() {} })],
  ['memoize', (match) => memoize({ match })],
  ['memoize with invalidateOn', (match) => memoize({ match: [], invalidateOn: match })],
  [
    'memoize with a store',
    (match) =>
      memoize({ match, store: new Map(), namespace: 'test', key: () => 'same', onError() {} }),
  ],
  [
    'memoize with a store and invalidateOn',
    (match) => memoize({ match: [], invalidateOn: match, store: new Map(), namespace: 'test' }),
  ],
  ['validate', (path) => validate({ result: { [path]: () => true } })],
  ['hooks', (match) => hooks({ match, result: (value) => value, error() {} })],
  ['timing', (match) => timing({ match })],
  ['requireOrder', (path) => requireOrder({ later: [path] })],
  ['trace', (match) => trace({ match })],
];
