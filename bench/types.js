// Measures how long the compiler takes over a file that wraps openai, drizzle and ioredis, and over
// the same file without the library. It prints both times as JSON, in ms. It needs a build, and the
// packages of test/real-packages.

import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const ROUNDS = 3;
const root = join(import.meta.dirname, '..');
const folder = join(root, 'test/real-packages/.types');

const program = (imports, wrap) => `${imports}
  import { eq } from 'drizzle-orm';
  import { drizzle } from 'drizzle-orm/node-postgres';
  import { integer, pgTable } from 'drizzle-orm/pg-core';
  import { Redis } from 'ioredis';
  import OpenAI from 'openai';
  import { z } from 'zod';

  const notes = pgTable('notes', { id: integer() });
  const request = z.object({ model: z.string() });
  const ai = ${wrap(
    'new OpenAI()',
    `log({ match: 'chat.*' }),
     validate({ keep: true, wait: true, args: { 'chat.completions.create': [request] } }),
     memoize({ match: 'embeddings.create', key: ([body]) => body.input })`,
  )};
  const db = ${wrap(
    "drizzle('', { schema: { notes } })",
    `timing({ match: ['query.notes.findMany', 'execute'] }),
     readonly({ methods: ['insert', 'update', 'delete'] })`,
  )};
  const redis = ${wrap(
    'new Redis()',
    `requireOrder({ get: ['connect'] }),
     hooks({ match: ['get', 'set'], before: (op) => op.args[0].length }),
     memoize({ match: 'get', invalidateOn: ['set', 'del'] })`,
  )};

  await ai.chat.completions.create({ ...request.parse({}), messages: [] });
  await db.select().from(notes).where(eq(notes.id, 1));
  await redis.set('key', 'value', 'EX', 1);
`;

const programs = {
  with: program(
    `import { delegate } from '../../../dist/index.js';
     import { hooks, log, memoize, readonly, requireOrder, timing, validate } from '../../../dist/plugins.js';`,
    (target, plugins) => `delegate(${target}, { deep: true, strict: true, plugins: [${plugins}] })`,
  ),
  without: program('', (target) => target),
};

/** One whole run of the compiler. A type error ends the benchmark. */
function timeOf(name) {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node';
  const start = performance.now();
  execFileSync(process.execPath, [tsc, ...flags.split(' '), join(folder, `${name}.ts`)], {
    cwd: root,
    stdio: ['ignore', process.stderr, process.stderr],
  });
  return Math.round(performance.now() - start);
}

const best = { with: Infinity, without: Infinity };
mkdirSync(folder, { recursive: true });
try {
  for (const [name, text] of Object.entries(programs))
    writeFileSync(join(folder, `${name}.ts`), text);
  for (let round = 0; round < ROUNDS; round++)
    for (const name of Object.keys(best)) best[name] = Math.min(best[name], timeOf(name));
} finally {
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(best));
