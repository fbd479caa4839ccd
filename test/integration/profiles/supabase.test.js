import { createClient } from '@supabase/supabase-js';
import { delegate, swappable } from 'proxy-delegate';
import { log, memoize } from 'proxy-delegate/plugins';
import { supabaseProfile } from 'proxy-delegate/profiles';
import { describe, expect, it, vi } from 'vitest';
import WebSocket, { WebSocketServer } from 'ws';
import { conformance } from './conformance.js';
import { closeFetch, inPieces, json, startHttp, twoServers, withClosableFetch } from './http.js';
import { collect } from './sql.js';

const USERS = [{ id: 1 }, { id: 2 }];
const USER = { id: '00000000-0000-4000-8000-000000000000' };
const pgError = (code) => ({ code, message: 'No.', details: null, hint: null });

function answer({ route, query, headers, body }, server) {
  if (query.get('select') === 'none') return json(pgError('42703'), 400);
  if (route.endsWith('/missing')) return json({}, 404);
  if (route === 'GET /rest/v1/users') {
    const rows = headers['accept-profile'] === 'other' ? USERS.slice(1) : USERS;
    return headers.accept.includes('object') ? rows[0] : rows;
  }
  if (route === 'POST /auth/v1/token')
    return { access_token: body.password, refresh_token: 'r', expires_in: 3600, user: USER };
  if (route === 'GET /auth/v1/admin/users') return { users: [USER] };
  if (route === 'GET /storage/v1/object/files/a') return inPieces('text/plain', ['Hel', 'lo']);
  if (route === 'POST /functions/v1/events')
    return inPieces('text/event-stream', ['a\n\n', 'b\n\n']);
  if (route.includes('/object/sign/')) return { signedURL: '/a?token=t' };
  if (!/^(GET|HEAD)|\/(list|ListVectors)\b/.test(route)) server.writes++;
  return route.includes('/rest/') ? [] : USER;
}

/** Accepts each message of Realtime's protocol. */
async function start() {
  const server = await startHttp(answer);
  const sockets = new WebSocketServer({ server: server.http });
  sockets.on('connection', (socket) =>
    socket.on('message', (message) => {
      const { topic, ref, join_ref } = JSON.parse(message);
      const payload = { status: 'ok', response: {} };
      socket.send(JSON.stringify({ topic, ref, join_ref, event: 'phx_reply', payload }));
    }),
  );
  const { kill } = server;
  server.kill = () => (kill(), sockets.clients.forEach((socket) => socket.terminate()));
  return server;
}

const connect = ({ url }, options) =>
  withClosableFetch((fetch) =>
    createClient(url, 'dummy', {
      auth: { persistSession: false, autoRefreshToken: false },
      realtime: { transport: WebSocket, vsn: '1.0.0' },
      global: { fetch },
      ...options,
    }),
  );

const close = (db) => (closeFetch(db), db.removeAllChannels());

const subscribed = (channel) =>
  new Promise((resolve, reject) =>
    channel.subscribe((state) =>
      state === 'SUBSCRIBED' ? resolve(channel) : reject(new Error(state)),
    ),
  );

/** By default a read that fails is tried again for seven seconds. */
const users = (db, columns) => db.from('users').select(columns).retry(false);
const bucket = (db) => db.storage.from('files');
const read = (paths, run) => ({ paths, run, repeatable: true });
const write = (paths, run) => ({ paths, run, write: true });
const SELECT = 'from().select';
const FILES = 'storage.from()';

async function dataOf(pending) {
  const { data, error } = await pending;
  if (error) throw error;
  return data;
}

const client = {
  name: '@supabase/supabase-js',
  profile: supabaseProfile,
  start,
  connect,
  close,
  countWrites: async ({ writes }) => writes,
  calls: {
    'a select': read(SELECT, (db) => users(db)),
    'filters and single()': read(SELECT, (db) => users(db).eq('id', 1).order('id').single()),
    'throwOnError()': read(SELECT, (db) => users(db).throwOnError()),
    'a query that is built over time': read(SELECT, async (db, { midway }) => {
      const query = users(db);
      await midway();
      return query.limit(2);
    }),
    'another schema': read(`schema().${SELECT}`, (db) => users(db.schema('other'))),
    'an insert': write('from().insert', (db) => db.from('notes').insert({})),
    'an insert with select()': write('from().insert', (db) => db.from('notes').insert({}).select()),
    'an upsert': write('from().upsert', (db) => db.from('notes').upsert({}).throwOnError()),
    'an update': write('from().update', (db) => db.from('notes').update({}).eq('id', 1)),
    'a delete': write('from().delete', (db) => db.from('notes').delete().eq('id', 1)),
    'an rpc': write('rpc', (db) => db.rpc('bump').select()),
    'an rpc in a schema': write('schema().rpc', (db) => db.schema('other').rpc('bump')),
    listBuckets: read('storage.listBuckets', (db) => db.storage.listBuckets()),
    'a list of files': read(`${FILES}.list`, (db) => bucket(db).list()),
    'a download': read(`${FILES}.download`, async (db) =>
      (await dataOf(bucket(db).download('a'))).text(),
    ),
    'a download as a stream': read(`${FILES}.download`, async (db, { midway }) => {
      const stream = await dataOf(bucket(db).download('a').asStream());
      return Buffer.concat(await collect(stream, midway)).toString();
    }),
    'a file that is missing': read(
      `${FILES}.exists`,
      async (db) => (await bucket(db).exists('missing')).data,
    ),
    'a signed URL': read(`${FILES}.createSignedUrl`, (db) => bucket(db).createSignedUrl('a', 60)),
    'a public URL': {
      paths: `${FILES}.getPublicUrl`,
      local: true,
      run: (db) => bucket(db).getPublicUrl('a'),
    },
    'a list of vectors': read('storage.vectors.from().index().listVectors', (db) =>
      db.storage.vectors.from('bucket').index('index').listVectors(),
    ),
    'an upload': write(`${FILES}.upload`, (db) => bucket(db).upload('b', new Blob(['text']))),
    'a removal of files': write(`${FILES}.remove`, (db) => bucket(db).remove(['b'])),
    getUser: read('auth.getUser', (db) => db.auth.getUser('jwt')),
    listUsers: read('auth.admin.listUsers', (db) => db.auth.admin.listUsers()),
    createUser: write('auth.admin.createUser', (db) => db.auth.admin.createUser({})),
    'a sign-in': {
      paths: 'auth.signInWithPassword',
      job: true,
      run: async (db) => (await dataOf(signIn(db, 'dummy'))).user,
    },
    'a function': write('functions.invoke', (db) => dataOf(db.functions.invoke('bump'))),
    'a function that streams': {
      paths: 'functions.invoke',
      async run(db, { midway }) {
        const { body } = await dataOf(db.functions.invoke('events'));
        return Buffer.concat(await collect(body, midway)).toString();
      },
    },
    'a channel': {
      paths: ['channel', 'removeChannel'],
      async run(db, { id, midway }) {
        const channel = db.channel(`room ${id}`).on('broadcast', { event: 'note' }, () => {});
        try {
          await subscribed(channel);
          await midway();
          return await channel.track({ id });
        } finally {
          await db.removeChannel(channel);
        }
      },
    },
  },
  kept: { take: (db) => db.from('users'), use: async (table) => table.select() },
  mistake: (db) => users(db, 'none'),
  async secret(db, password) {
    await signIn(db, password);
    await db.auth.getUser(password);
    await db.auth.verifyOtp({ type: 'email', token_hash: password });
    await bucket(db).uploadToSignedUrl('b', password, 'text');
    await db.realtime.setAuth(password);
    await db.functions.invoke('bump', { headers: { Authorization: `Bearer ${password}` } });
  },
};

const signIn = (db, password) => db.auth.signInWithPassword({ email: 'ada@example.com', password });

conformance(client);

describe('supabaseProfile under failover', () => {
  const READS = {
    select: (db) => users(db),
    'throwOnError()': (db) => users(db).throwOnError(),
    storage: (db) => bucket(db).list(),
    auth: (db) => db.auth.getUser('jwt'),
  };
  const gateway = (response) => response.writeHead(502).end('<h1>Bad gateway</h1>');

  describe.for(Object.keys(READS))('a read through %s', (name) => {
    it.for([
      ['a 503', json(pgError('PGRST001'), 503)],
      ['a 500', json(pgError('XX000'), 500)],
      ["a gateway's page", gateway],
      ['a reset connection', (response) => response.destroy()],
    ])('is saved from %s', async ([, outage]) => {
      const { p, backup, blamed } = await twoServers(client, outage);
      expect(await READS[name](p)).toEqual(await READS[name](connect(backup)));
      expect(blamed).toEqual(['main']);
    });

    it('blames nobody for a 400', async () => {
      const { p, backup, blamed } = await twoServers(client, json(pgError('42703'), 400));
      await expect(dataOf(READS[name](p))).rejects.toMatchObject({ message: 'No.' });
      expect([blamed, backup.requests]).toEqual([[], []]);
    });
  });

  it('returns the last result as it is if all members fail', async () => {
    const { p, backup } = await twoServers(client, gateway);
    backup.answer = () => json(pgError('PGRST001'), 503);
    expect(await users(p)).toStrictEqual(await users(connect(backup)));
  });

  const aborted = (query) => query.abortSignal(AbortSignal.abort());

  it.for([
    ['a statement that times out', json(pgError('57014'), 500), users],
    ['an aborted read', undefined, (db) => aborted(users(db))],
    ['an aborted write', undefined, (db) => aborted(db.from('notes').insert({}))],
    [
      "one user's rate limit",
      json({}, 429),
      (db) => db.auth.resetPasswordForEmail('a@example.com'),
    ],
    ["a function's own 500", json({}, 500), (db) => db.functions.invoke('bump')],
  ])('blames nobody for %s', async ([, fault, call]) => {
    const { p, backup, blamed } = await twoServers(client, fault);
    expect((await call(p)).error).toBeTruthy();
    expect([blamed, backup.requests]).toEqual([[], []]);
  });

  it.for([
    ['an insert', (db) => db.from('notes').insert({})],
    ['a function', (db) => db.functions.invoke('bump')],
  ])('leaves a member on which %s has met an outage, and does not repeat it', async ([, call]) => {
    const { p, backup, source } = await twoServers(client, gateway);
    expect((await call(p)).error).toBeTruthy();
    expect([source.active, backup.requests]).toEqual(['backup', []]);
  });
});

describe('supabaseProfile', () => {
  it('has an error result logged as an error, and not cached', async () => {
    const [server, entries] = [await start(), []];
    const plugins = [log({ to: (entry) => entries.push(entry) }), memoize({ match: /list$/ })];
    const db = delegate(connect(server), { profile: supabaseProfile, plugins });
    server.answer = () => json(pgError('PGRST001'), 503);
    await users(db);
    await bucket(db).list();
    server.answer = answer;
    expect((await bucket(db).list()).error).toBeNull();
    expect(entries.map(({ error }) => error?.message)).toEqual(['No.', 'No.', undefined]);
  });

  it('ends a channel that the client itself has removed', async () => {
    const source = swappable(connect(await start()), { retire: close });
    const db = delegate(source, { profile: supabaseProfile });
    const channel = await subscribed(db.channel('room'));
    expect(db.getChannels()[0]).toBe(channel);
    expect(source.pending()).toMatchObject([{ path: 'channel' }]);
    await db.removeAllChannels();
    expect(source.pending()).toEqual([]);
  });

  it('keeps the client open until the response of a failed function has been read', async () => {
    const source = swappable(connect(await start()), { retire: close });
    const { error } = await delegate(source, { profile: supabaseProfile }).functions.invoke(
      'missing',
    );
    const closed = source.close();
    expect(source.pending()).toMatchObject([{ path: 'functions.invoke' }]);
    expect(await error.context.json()).toEqual({});
    await closed;
  });

  it('warns of a sign-in outside a job, since the next client will not have its session', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await signIn(
      delegate(swappable(connect(await start())), { profile: supabaseProfile }),
      'dummy',
    );
    const warnings = warn.mock.calls.join();
    warn.mockRestore();
    expect(warnings).toContain('auth.signInWithPassword');
  });

  it('works on a client with accessToken, whose auth throws at each read', async () => {
    const bare = connect(await start(), { accessToken: async () => 'dummy' });
    const db = delegate(bare, {
      profile: supabaseProfile,
      strict: true,
      plugins: [log({ to() {} })],
    });
    expect(await dataOf(users(db))).toEqual(USERS);
  });
});
