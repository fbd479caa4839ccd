// One process of a service whose cache is in Redis. The test sends it calls as messages.

import KeyvRedis from '@keyv/redis';
import Keyv from 'keyv';
import { delegate } from '../../dist/index.js';
import { memoize } from '../../dist/plugins.js';

const [name, port, namespace, timeout] = process.argv.slice(2);
const store = new Keyv(new KeyvRedis(`redis://127.0.0.1:${port}`)).on('error', () => {});
const errors = [];
let runs = 0;

const service = delegate(
  {
    find: async (...args) => ({ by: name, run: ++runs, args }),
    list: async (...args) => ({ list: name, args }),
    created: async () => new Date(0),
    save: async () => {},
  },
  {
    plugins: [
      memoize({
        store,
        namespace,
        invalidateOn: 'save',
        timeout: Number(timeout),
        onError: ({ code }) => errors.push(code),
      }),
    ],
  },
);

process.on('message', async ({ id, method, args }) => {
  const start = performance.now();
  const value = await service[method](...args);
  process.send({ id, value, ms: performance.now() - start, errors: errors.splice(0) });
});
