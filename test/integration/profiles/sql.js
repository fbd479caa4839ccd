// The PostgreSQL server that the SQL clients' tests share.

import pg from 'pg';
import { startPostgres } from '../tools.js';

async function query(server, text) {
  const client = new pg.Client(server).on('error', () => {});
  await client.connect();
  return client.query(text).finally(() => client.end());
}

/** The fields of a client's description that concern the server. The calls read `users`, and write to `notes`. */
export const postgresServer = {
  async start() {
    const server = await startPostgres();
    await query(
      server,
      `CREATE TABLE users (id int PRIMARY KEY, name text);
       INSERT INTO users VALUES (1, 'Ada'), (2, 'Grace'), (3, 'Edsger');
       CREATE MATERIALIZED VIEW names AS SELECT name FROM users;
       CREATE TABLE notes (id int PRIMARY KEY, body text)`,
    );
    return server;
  },
  countWrites: async (server) =>
    (await query(server, 'SELECT count(*)::int FROM notes')).rows[0].count,
};

/** Reads a stream or a cursor to its end, and awaits `midway` after the first item. */
export async function collect(items, midway) {
  const all = [];
  for await (const item of items) if (all.push(item) === 1) await midway?.();
  return all;
}

/** Calls `start` with a callback in Node's style, and returns a promise of its value. */
export const calledBack = (start) =>
  new Promise((resolve, reject) =>
    start((error, value) => (error ? reject(error) : resolve(value))),
  );
