import pg from 'pg';
import { delegate } from 'proxy-delegate';
import { hooks, readonly } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { consoleOf } from '../../support/console.js';
import { pause } from '../../support/index.js';
import { startPostgres } from '../tools.js';

it("an async hook stops pg's INSERT with wait, and is warned of without", async () => {
  const pool = new pg.Pool(await startPostgres());
  const guarded = (plugin) => delegate(pool, { strict: true, plugins: [plugin] });
  const INSERT = 'INSERT INTO notes VALUES (1)';
  async function before({ args: [sql] }) {
    await pause();
    if (sql === INSERT) throw new Error('denied');
  }
  try {
    const waiting = guarded(hooks({ match: 'query', wait: true, before }));
    await waiting.query('CREATE TABLE notes (id int)');
    await expect(waiting.query(INSERT)).rejects.toThrow('denied');
    expect(() => guarded(readonly({ methods: 'query' })).query(INSERT)).toThrow(/read-only/);
    expect((await waiting.query('SELECT * FROM notes')).rows).toEqual([]);

    const { warn } = await consoleOf(() =>
      guarded(hooks({ match: 'query', before })).query(INSERT),
    );
    expect(warn).toEqual([expect.stringContaining('"wait: true"')]);
  } finally {
    await pool.end();
  }
});
