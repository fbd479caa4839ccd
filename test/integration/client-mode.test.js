import postgres from 'postgres';
import { delegate } from 'proxy-delegate';
import { expect, it, onTestFinished } from 'vitest';
import { startPostgres } from './tools.js';

it("under deep: 'client', postgres.js stops a cursor whose callback returns sql.CLOSE", async () => {
  const bare = postgres({ ...(await startPostgres()), password: 'dummy' });
  onTestFinished(() => bare.end({ timeout: 0 }));
  for (const sql of [bare, delegate(bare, { deep: 'client' })]) {
    let batches = 0;
    await sql`select generate_series(1, 10)`.cursor(2, () => (batches++, sql.CLOSE));
    expect(batches).toBe(1);
  }
});
