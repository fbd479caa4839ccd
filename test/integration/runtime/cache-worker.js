// A Worker whose caches outlive its requests. `?cut=ms` ends a request while its call is in flight.

import { delegate, lazy, selector } from 'proxy-delegate';
import { failover, memoize } from 'proxy-delegate/plugins';

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const data = new Map();
const slowly = (method) => async (key, value) => (await pause(3), data[method](key, value));
const store = { get: slowly('get'), set: slowly('set'), delete: slowly('delete') };

let runs = 0;
const errors = [];
const onError = ({ message }) => errors.push(message);
const versions = new Map();

function service(name, options, wrap = (target, plugins) => delegate(target, { plugins })) {
  const read = async (id) => {
    const version = versions.get(name) ?? 0;
    runs++;
    await pause(20);
    return { id, version };
  };
  const save = async () => versions.set(name, (versions.get(name) ?? 0) + 1).get(name);
  const cache = memoize({ invalidateOn: 'save', ...options });
  return wrap({ find: read, plain: (id) => read(id), save }, [cache]);
}

/** Two members that load late. Every seventh read of the first one fails. */
function withFailover(target, plugins) {
  let reads = 0;
  const find = async (id) => (++reads % 7 ? target.find(id) : Promise.reject(new Error('Down')));
  const late = (member) => lazy(async () => (await pause(20), member));
  const members = selector({ main: late({ ...target, find }), backup: late({ ...target }) });
  return delegate(members, {
    shape: Object.keys(target),
    plugins: [...plugins, failover(members, { match: 'find', cooldown: 50 })],
  });
}

const services = {
  memory: service('memory'),
  failover: service('failover', {}, withFailover),
  store: service('store', { store, namespace: 'n', timeout: 60_000, onError }),
};

export default {
  async fetch(request) {
    const { backend, method, id, cut } = Object.fromEntries(new URL(request.url).searchParams);
    const call = services[backend][method](id);
    const value = await (cut ? Promise.race([call, pause(Number(cut))]) : call);
    return Response.json({ value, runs, errors });
  },
};
