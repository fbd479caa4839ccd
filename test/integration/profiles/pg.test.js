import pg from 'pg';
import { pgProfile } from 'proxy-delegate/profiles';
import { conformance } from './conformance.js';
import { calledBack, postgresServer } from './sql.js';

const USERS = 'SELECT * FROM users ORDER BY id';
const NOTE = 'INSERT INTO notes VALUES ($1)';

conformance({
  name: 'pg, with a Pool',
  profile: pgProfile,
  ...postgresServer,
  connect: (server) => new pg.Pool({ ...server, max: 2 }).on('error', () => {}),
  // Ending a pool strands the queries that wait for a connection.
  close: (pool) => pool.end(),
  calls: {
    'a query': { paths: 'query', run: async (db) => (await db.query(USERS)).rows },
    'a query with a callback': {
      paths: 'query',
      run: async (db) => (await calledBack((done) => db.query(USERS, done))).rows,
    },
    'a write': {
      paths: 'query',
      write: true,
      run: async (db, { id }) => (await db.query(NOTE, [id])).rowCount,
    },
    'a transaction on a checked-out client': {
      paths: 'connect',
      write: true,
      async run(pool, { id, midway }) {
        const client = await pool.connect();
        try {
          await client.query('BEGIN');
          await client.query(NOTE, [id]);
          await midway();
          return (await client.query('COMMIT')).command;
        } finally {
          client.release();
        }
      },
    },
  },
  kept: { take: (db) => db.query.bind(db), use: async (query) => (await query(USERS)).rows },
  mistake: (db) => db.query('SELEC 1'),
  secret: (db, password) => db.query('SELECT $1::int', [password]),
});
