// memoize on workerd, which cancels the timers of a request when it ends.

import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { Miniflare } from 'miniflare';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ROOT } from '../support/node.js';

const [{ text: script }] = buildSync({
  entryPoints: [join(import.meta.dirname, 'runtime', 'cache-worker.js')],
  alias: {
    'proxy-delegate': join(ROOT, 'src/index.ts'),
    'proxy-delegate/plugins': join(ROOT, 'src/plugins.ts'),
  },
  bundle: true,
  format: 'esm',
  write: false,
}).outputFiles;

describe.each([
  ['2026-04-01', []],
  ['2026-04-01', ['nodejs_compat']],
  ['2024-01-01', []],
])('on workerd as of %s, with the flags %j', (compatibilityDate, compatibilityFlags) => {
  function start(backend) {
    const options = { script, modules: true, compatibilityDate, compatibilityFlags };
    const worker = new Miniflare({ ...options, cf: false, host: '127.0.0.1' });
    onTestFinished(() => worker.dispose());
    return async (method, more) => {
      const query = new URLSearchParams({ backend, method, id: 0, ...more });
      const response = await worker.dispatchFetch(`http://127.0.0.1/?${query}`, {
        signal: AbortSignal.timeout(20_000),
      });
      expect(response.status).toBe(200);
      return response.json();
    };
  }

  describe.each(['memory', 'store', 'failover'])('the cache %j', (backend) => {
    it('answers and caches after requests that ended at each stage of a call', async () => {
      const ask = start(backend);
      for (const method of ['find', 'plain']) {
        for (let cut = 1; cut < 45; cut += 4) {
          await ask('save', { cut });
          await ask(method, { id: cut, cut });
          const first = await ask(method, { id: cut });
          const second = await ask(method, { id: cut });
          const third = await ask(method, { id: cut });
          expect([first.value.id, third]).toEqual([
            `${cut}`,
            { ...first, runs: second.runs, errors: [] },
          ]);
        }
      }
    });

    it('answers each of 1,000 requests that has the time, while a third are cut off', async () => {
      const ask = start(backend);
      let [seed, sent, floor, last] = [1, 0, 0];
      const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
      async function client() {
        while (sent++ < 1000) {
          const [id, least] = [`${random(5)}`, floor];
          const method = random(25) === 0 ? 'save' : ['find', 'plain'][random(2)];
          if (random(3) === 0) await ask(method, { id, cut: 1 + random(30) });
          else if (method === 'save')
            floor = await ask(method).then(({ value }) => Math.max(floor, value));
          else {
            last = await ask(method, { id });
            expect([last.value.id, last.value.version >= least]).toEqual([id, true]);
          }
        }
      }
      await Promise.all(Array.from({ length: 8 }, client));
      expect([floor > 10, last.runs < 900]).toEqual([true, true]);
    });
  });
});
