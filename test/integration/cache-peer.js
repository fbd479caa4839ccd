// One process of a service whose cache is in Redis. The test sends it calls as messages.

import { appendFile, readFile } from 'node:fs/promises';
import { setTimeout as pause } from 'node:timers/promises';
import KeyvRedis from '@keyv/redis';
import Keyv from 'keyv';
import { delegate } from '../../dist/index.js';
import { memoize } from '../../dist/plugins.js';

const [name, port, namespace, timeout] = process.argv.slice(2);
const store = new Keyv(new KeyvRedis(`redis://127.0.0.1:${port}`)).on('error', () => {});
const errors = [];
let runs = 0;

/** A slow read of the database, which is a file that grows by a byte with each write. */
async function version(file) {
  const { length } = await readFile(file);
  await pause(Math.random() * 10);
  return length;
}

const cache = memoize({
  store,
  namespace,
  invalidateOn: 'save',
  timeout: Number(timeout),
  onError: ({ code }) => errors.push(code),
});

const service = delegate(
  {
    find: async (...args) => ({ by: name, run: ++runs, args }),
    list: async (...args) => ({ list: name, args }),
    created: async () => new Date(0),
    version,
    plainVersion: (file) => version(file),
    save: async (file) => file && appendFile(file, '.'),
  },
  { plugins: [cache] },
);

const commands = {
  stats: () => cache.stats(),
  async forget(file) {
    await appendFile(file, '.');
    await Promise.all(['version', 'plainVersion'].map((path) => cache.forget(path, file)));
  },
};

process.on('message', async ({ id, method, args }) => {
  const [start, before] = [performance.now(), errors.length];
  const value = await (commands[method] ?? service[method])(...args);
  process.send({ id, value, ms: performance.now() - start, errors: errors.slice(before) });
});
