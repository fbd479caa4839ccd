// On workerd, the timers and I/O of a request are cancelled when it ends.

import { buildSync } from 'esbuild';
import { Miniflare } from 'miniflare';
import { expect, it, onTestFinished } from 'vitest';
import { pause } from '../support/index.js';
import { ROOT } from '../support/node.js';

const WORKER = `
  import { delegate, lazy, swappable } from './src/index.ts';

  const [made, retired] = [[], []];
  let runs = 0;
  async function connect() {
    const id = ++runs;
    await new Promise((resolve) => setTimeout(resolve, 200));
    made.push(id);
    return { query: async () => id };
  }

  const source = lazy(connect);
  const rotating = swappable(source, { retire: async (old) => retired.push(await old.query()) });
  const db = delegate(rotating, { shape: ['query'] });
  let shared;

  const routes = {
    query: () => db.query(),
    load: async () => (await source.load()).query(),
    three: () => Promise.all([db.query(), db.query(), db.query()]),
    byHand: async () => (await (shared ??= connect())).query(),
    close: () => rotating.close().then(() => 'closed'),
    state: async () => ({ runs, made, retired }),
  };

  export default {
    async fetch(request) {
      const { pathname, search } = new URL(request.url);
      const answer = routes[pathname.slice(1)]();
      return Response.json(search === '?leave' ? 'left' : await answer);
    },
  };`;

const [{ text: script }] = buildSync({
  stdin: { contents: WORKER, resolveDir: ROOT },
  bundle: true,
  format: 'esm',
  target: 'es2022',
  write: false,
}).outputFiles;

/** Starts a worker, and returns the function that requests a path. A request that hangs is `'no answer'`. */
async function startWorker(compatibilityFlags = []) {
  const worker = new Miniflare({
    script,
    modules: true,
    compatibilityDate: '2025-09-01',
    compatibilityFlags,
    cf: false,
    host: '127.0.0.1',
    handleRuntimeStdio: (...outputs) => outputs.forEach((output) => output.resume()),
  });
  onTestFinished(() => worker.dispose());
  const url = await worker.ready;
  async function get(path) {
    const response = await worker.dispatchFetch(new URL(path, url));
    const text = await response.text();
    return response.ok ? JSON.parse(text) : 'no answer';
  }
  return (path, ms = 20_000) => Promise.race([get(path), pause(ms).then(() => 'no answer')]);
}

it('a promise that is shared by hand hangs the request after one that left early', async () => {
  const get = await startWorker();
  expect([await get('/byHand?leave'), await get('/byHand', 2000)]).toEqual(['left', 'no answer']);
});

it.each([
  ['query', []],
  ['load', []],
  ['query', ['nodejs_compat']],
])('%s is answered after a request left the factory in flight, with %j', async (path, flags) => {
  const get = await startWorker(flags);
  expect(await get(`/${path}?leave`)).toBe('left');
  expect([await get(`/${path}`), await get(`/${path}`)]).toEqual([2, 2]);
});

it('calls that one request makes together share one run', async () => {
  const get = await startWorker();
  expect(await get('/three')).toEqual([1, 1, 1]);
  expect((await get('/state')).runs).toBe(1);
});

it('concurrent requests get one target, and every other that was made is retired', async () => {
  const get = await startWorker();
  const paths = Array.from({ length: 90 }, (_, id) => (id % 3 ? '/query' : '/query?leave'));
  const answers = (await Promise.all(paths.map((path) => get(path)))).filter(
    (answer) => answer !== 'left',
  );
  const { made, retired } = await get('/state');
  expect(answers).toEqual(Array(60).fill(made[0]));
  expect([made.length > 1, retired]).toEqual([true, made.slice(1)]);
});

it('close() does not wait for a run that another request left', async () => {
  const get = await startWorker();
  expect([await get('/query?leave'), await get('/close')]).toEqual(['left', 'closed']);
});
