import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { Miniflare } from 'miniflare';
import pg from 'pg';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startCloud } from '../support/cloud.js';
import { ROOT } from '../support/node.js';
import { isWorker, needsServer, pages, programOf, snippetsOf } from '../support/snippets.js';
import { freePort, startMongo, startPostgres, startRedis } from './tools.js';

const snippets = pages.flatMap((page) => snippetsOf(join(ROOT, page)));

/** Runs a recipe as a program with only these variables. It must exit by itself, with no warning. */
async function cook(heading, env) {
  // The MongoDB clients are installed only for the integration tests.
  const folder = join(
    ROOT,
    'test',
    env.MONGODB_URL ? 'integration' : 'real-packages',
    '.generated',
  );
  const file = join(folder, `${heading.replaceAll(' ', '-')}.js`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    file,
    programOf(
      snippets.find((one) => one.heading === heading),
      env,
    ),
  );
  const options = { cwd: ROOT, env, timeout: 60_000, killSignal: 'SIGKILL' };
  const { stderr } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', file],
    options,
  );
  expect(stderr).toBe('');
}

async function startDatabase(setup) {
  const config = await startPostgres();
  async function query(sql) {
    const client = new pg.Client(config);
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }
  await query(setup);
  const urlFor = (user) => `postgres://${user}:dummy@127.0.0.1:${config.port}/postgres`;
  return { query, urlFor, url: urlFor('postgres') };
}

async function runOnStandby(run) {
  const { url } = await startDatabase("CREATE TABLE users AS SELECT 'Ada' AS name");
  const down = `postgres://postgres:dummy@127.0.0.1:${await freePort()}/postgres`;
  await run({ DATABASE_URL: down, STANDBY_URL: url });
}

/** The setup of each recipe, by the heading above it. */
const recipes = {
  Profiles: runOnStandby,
  'Repeat several calls together': runOnStandby,

  async 'Rotation and shutdown'(run) {
    const { urlFor } = await startDatabase('CREATE USER blue; CREATE USER green');
    await run({ DATABASE_URL: urlFor('blue'), NEXT_DATABASE_URL: urlFor('green') });
  },

  async 'Ambient jobs'(run) {
    const { urlFor } = await startDatabase('CREATE USER blue; CREATE USER green');
    await run({ DATABASE_URL: urlFor('blue'), NEXT_DATABASE_URL: urlFor('green') });
  },

  async 'Close the pools of idle tenants'(run) {
    await run({ DATABASE_URL: (await startDatabase('CREATE USER north')).url });
  },

  async 'Send reads to a replica'(run) {
    const primary = await startDatabase('CREATE TABLE users (name text)');
    // A server that refuses writes stands for the replica.
    const replica = await startDatabase(
      'ALTER USER postgres SET default_transaction_read_only = on',
    );
    await run({ DATABASE_URL: primary.url, REPLICA_URL: replica.url });
    expect(await primary.query('SELECT * FROM users')).toEqual([{ name: 'Ada' }]);
  },

  async 'Rotate a MongoDB client'(run) {
    await run({ MONGODB_URL: (await startMongo()).url });
  },

  async 'Rotate a mongoose connection'(run) {
    await run({ MONGODB_URL: (await startMongo()).url });
  },

  async 'Rotate a Redis client'(run) {
    await run({ REDIS_URL: `redis://127.0.0.1:${(await startRedis()).port}` });
  },

  async 'Share a cache in Redis'(run) {
    const [{ env, requests }, { port }] = [await startCloud(), await startRedis()];
    await run({ ...env, REDIS_URL: `redis://127.0.0.1:${port}` });
    expect(requests).toEqual(['models POST /embeddings']);
  },

  async 'Shut down cleanly'(run) {
    const { url, query } = await startDatabase('CREATE TABLE visits (path text)');
    await run({ DATABASE_URL: url, HOST: '127.0.0.1', PORT: String(await freePort()) });
    expect(await query('SELECT count(*)::int FROM visits')).toEqual([{ count: 50 }]);
  },
};

it.each(snippets.filter(needsServer))('the recipe $heading does what it claims', ({ heading }) =>
  recipes[heading]((env) => cook(heading, env)),
);

it('the Worker caches between requests, and logs each call without its data', async () => {
  const workers = snippets.filter(isWorker);
  expect(workers).toHaveLength(1);
  const [{ text: script }] = buildSync({
    stdin: { contents: workers[0].code, loader: 'ts', resolveDir: ROOT },
    bundle: true,
    format: 'esm',
    write: false,
  }).outputFiles;
  const { env, requests } = await startCloud();
  const lines = [];
  const worker = new Miniflare({
    script,
    modules: true,
    compatibilityDate: '2026-04-01',
    bindings: { OPENAI_BASE_URL: env.OPENAI_BASE_URL, OPENAI_API_KEY: env.OPENAI_API_KEY },
    cf: false,
    host: '127.0.0.1',
    handleStructuredLogs: ({ message }) => void lines.push(message),
  });
  onTestFinished(() => worker.dispose());

  for (const body of ['private cat', 'private cat', 'private dog']) {
    const response = await worker.dispatchFetch('http://127.0.0.1/', { method: 'POST', body });
    expect(await response.json()).toEqual([0.5, 0.25]);
  }
  expect(requests).toEqual(Array(2).fill('models POST /embeddings'));
  await vi.waitFor(() =>
    expect(lines).toEqual(Array(3).fill(expect.stringMatching(/^embeddings\.create\(/))),
  );
  expect(lines.join('\n')).not.toMatch(/private|dummy/);
});
