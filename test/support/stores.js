import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';

/** A store that lists its requests. `meddle(action, key, act)` may answer in its place. */
export function openStore() {
  const store = { data: new Map(), requests: [], meddle: (action, key, act) => act() };
  const ask = async (action, key, act) => {
    store.requests.push(`${action} ${key}`);
    return store.meddle(action, key, act);
  };
  return Object.assign(store, {
    get: (key) => ask('get', key, () => store.data.get(key)),
    set: (key, value) => ask('set', key, () => !!store.data.set(key, value)),
    delete: (key) => ask('delete', key, () => store.data.delete(key)),
    keys: (kind) => [...store.data.keys()].filter((key) => key.includes(`:${kind}:`)),
  });
}

/** One process on a store. By default its methods give the count of their runs. */
export function peerOn(store, options, target) {
  const errors = [];
  const onError = (error) => errors.push(error);
  const defaults = { namespace: 'n', timeout: 5000, onError };
  const cache = memoize({ store, ...defaults, ...options });
  let runs = 0;
  target ??= { find: async () => ++runs, plain: () => Promise.resolve(++runs) };
  return { cache, errors, p: delegate(target, { deep: true, plugins: [cache] }) };
}
