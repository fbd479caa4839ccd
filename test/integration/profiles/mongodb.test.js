import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { GridFSBucket, MongoClient } from 'mongodb';
import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { failover, log, memoize } from 'proxy-delegate/plugins';
import { mongodbProfile } from 'proxy-delegate/profiles';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { cleanUpLater } from '../tools.js';
import { conformance } from './conformance.js';
import { mongoServer, TIMEOUTS, USERS } from './mongo-server.js';
import { collect } from './sql.js';

const connect = ({ url }, more) => new MongoClient(url, { ...TIMEOUTS, ...more }).connect();
const usersOf = (mongo) => mongo.db('app').collection('users');
const notesOf = (mongo) => mongo.db('app').collection('notes');
const on = (method) => `db().collection().${method}`;

/** A cursor of three batches, so that reading it needs the client until the end. */
const find = (read) => ({
  paths: on('find'),
  repeatable: true,
  run: (mongo, { midway }) => read(usersOf(mongo).find().sort('_id').batchSize(2), midway),
});

const reads = Object.entries({
  count: [],
  countDocuments: [],
  estimatedDocumentCount: [],
  distinct: ['name'],
  indexes: [],
  indexExists: ['_id_'],
  indexInformation: [],
  isCapped: [],
  options: [],
}).map(([method, args]) => [
  method,
  { paths: on(method), repeatable: true, run: (mongo) => usersOf(mongo)[method](...args) },
]);

const bulks = ['initializeOrderedBulkOp', 'initializeUnorderedBulkOp'].map((method) => [
  method,
  {
    paths: on(method),
    write: 2,
    async run(mongo, { id, midway }) {
      const bulk = notesOf(mongo)[method]().insert({ _id: id });
      await midway();
      const upsert = bulk.find({ _id: -id }).upsert();
      return (await upsert.updateOne({ $set: { id } }).execute()).upsertedCount;
    },
  },
]);

conformance({
  name: 'mongodb',
  profile: mongodbProfile,
  ...mongoServer,
  connect,
  close: (mongo) => mongo.close(),
  calls: {
    findOne: { paths: on('findOne'), repeatable: true, run: (m) => usersOf(m).findOne({ _id: 1 }) },
    ...Object.fromEntries([...reads, ...bulks]),
    'a cursor with toArray': find((cursor) => cursor.map(({ name }) => name).toArray()),
    'a cursor in a loop': find(collect),
    'a cursor as a stream': find((cursor, midway) => collect(cursor.stream(), midway)),
    'a cursor with forEach': find(async (cursor) => {
      const all = [];
      await cursor.forEach((user) => void all.push(user));
      return all;
    }),
    'a cursor with hasNext and next': find(async (cursor, midway) => {
      const all = [];
      while (await cursor.hasNext()) if (all.push(await cursor.next()) === 1) await midway();
      return all;
    }),
    'a cursor that is closed early': find(async (cursor, midway) => {
      const first = await cursor.tryNext();
      await midway();
      await cursor.close();
      return first;
    }),
    'a cursor with one document': find((cursor) => cursor.limit(1).next()),
    listIndexes: {
      paths: on('listIndexes'),
      repeatable: true,
      run: (mongo) => usersOf(mongo).listIndexes().toArray(),
    },
    listCollections: {
      paths: 'db().listCollections',
      repeatable: true,
      run: (m) => m.db('app').listCollections({ name: 'users' }, { nameOnly: true }).toArray(),
    },
    listDatabases: {
      paths: 'db().admin().listDatabases',
      repeatable: true,
      run: async (mongo) => (await mongo.db('app').admin().listDatabases()).ok,
    },
    stats: {
      paths: 'db().stats',
      repeatable: true,
      run: async (mongo) => (await mongo.db('app').stats()).db,
    },
    ping: {
      paths: 'db().admin().ping',
      repeatable: true,
      run: async (mongo) => (await mongo.db('app').admin().ping()).ok,
    },
    aggregate: {
      paths: on('aggregate'),
      run: (mongo, { midway }) =>
        collect(usersOf(mongo).aggregate([], { batchSize: 2 }).sort({ _id: 1 }), midway),
    },
    command: {
      paths: 'db().command',
      run: async (mongo) => (await mongo.db('app').command({ count: 'users' })).n,
    },
    runCursorCommand: {
      paths: 'db().runCursorCommand',
      run: (mongo) => mongo.db('app').runCursorCommand({ find: 'users' }).toArray(),
    },
    insertOne: {
      paths: on('insertOne'),
      write: true,
      run: async (mongo, { id }) => (await notesOf(mongo).insertOne({ _id: id })).acknowledged,
    },
    findOneAndUpdate: {
      paths: on('findOneAndUpdate'),
      write: true,
      run: (mongo, { id }) =>
        notesOf(mongo).findOneAndUpdate({ _id: id }, { $set: { id } }, { upsert: true }),
    },
    'a change stream': {
      paths: on('watch'),
      async run(mongo, { midway }) {
        const changes = usersOf(mongo).watch([], { maxAwaitTimeMS: 1 });
        try {
          await changes.tryNext();
          await midway();
          return await changes.tryNext();
        } finally {
          await changes.close();
        }
      },
    },
    'a session': {
      paths: 'startSession',
      local: true,
      async run(mongo, { midway }) {
        const session = mongo.startSession();
        await midway();
        await session.endSession();
        return session.hasEnded;
      },
    },
    'a transaction': {
      paths: ['startSession', on('insertOne')],
      job: true,
      write: true,
      async run(mongo, { id, midway }) {
        const session = mongo.startSession();
        try {
          session.startTransaction();
          await notesOf(mongo).insertOne({ _id: id }, { session });
          await midway();
          await session.commitTransaction();
        } finally {
          await session.endSession();
        }
      },
    },
    withSession: {
      paths: ['withSession', on('findOne')],
      job: true,
      run: (mongo) => mongo.withSession((session) => usersOf(mongo).findOne({}, { session })),
    },
  },
  kept: { take: usersOf, use: (users) => users.find().toArray() },
  mistake: (mongo) => usersOf(mongo).find({ $nonsense: 1 }).toArray(),
  async secret(mongo, password) {
    const user = { createUser: 'app', pwd: password, roles: [] };
    await mongo.db('app').command(user);
    await mongo.db('app').admin().command({ updateUser: 'nobody', pwd: password });
  },
});

describe('mongodbProfile', () => {
  let server;
  beforeAll(async () => void (server = await mongoServer.start()));

  async function open(more, to = server) {
    const client = await connect(to, more);
    cleanUpLater(() => client.close());
    return client;
  }

  async function rotating(plugins, more) {
    const clients = swappable(await open(more), { retire: (old) => old.close() });
    const swap = async () => void clients.swap(await open(more));
    return { clients, swap, mongo: delegate(clients, { profile: mongodbProfile, plugins }) };
  }

  it('logs each call on a kept collection, and no credentials of the client', async () => {
    const auth = { username: 'reader', password: 'planted-hunter2' };
    const admin = (await open()).db('admin');
    await admin.command({ createUser: auth.username, pwd: auth.password, roles: [] });
    const entries = [];
    const { clients, swap, mongo } = await rotating([log({ to: (e) => entries.push(e) })], {
      auth,
    });
    const users = mongo.db('app').collection('users');
    await users.findOne({ _id: 1 });
    await swap();
    await clients.drained();
    expect(await users.find().toArray()).toEqual(USERS);
    await mongo.startSession().endSession();
    expect(entries.map(({ path }) => path)).toEqual([on('findOne'), on('find'), 'startSession']);
    expect(entries[0]).toMatchObject({ args: [{ _id: 1 }], result: USERS[0] });
    expect(JSON.stringify(entries)).not.toContain(auth.password);
  });

  it.for([
    ['memory', {}],
    ['a store', { store: new Map(), namespace: () => 'app', ttl: 60_000 }],
  ])('caches the reads of each collection apart, in %s', async ([name, where]) => {
    const cache = memoize({
      match: on('findOne'),
      invalidateOn: on('replaceOne'),
      key: 'value',
      ...where,
    });
    const { clients, mongo } = await rotating([cache], { monitorCommands: true });
    const sent = [];
    clients.current.on('commandStarted', ({ command }) => command.find && sent.push(command.find));
    const [users, other] = ['users', name].map((one) => () => mongo.db('app').collection(one));
    for (let round = 0; round < 2; round++) {
      expect(await users().findOne({ _id: 1 })).toEqual(USERS[0]);
      expect(await other().findOne({ _id: 1 })).toBe(null);
      expect(await mongo.db('empty').collection('users').findOne({ _id: 1 })).toBe(null);
    }
    expect(sent).toEqual(['users', name, 'users']);
    await other().replaceOne({ _id: 1 }, { name: 'New' }, { upsert: true });
    expect(await other().findOne({ _id: 1 })).toEqual({ _id: 1, name: 'New' });
  });

  it('refuses the session of a replaced client, and writes nothing', async () => {
    const { clients, swap, mongo } = await rotating();
    const session = mongo.startSession();
    session.startTransaction();
    await notesOf(mongo).insertOne({ _id: 'first' }, { session });
    await swap();
    const [notes, refusal] = [notesOf(mongo), 'from the same MongoClient'];
    await expect(notes.insertOne({ _id: 'second' }, { session })).rejects.toThrow(refusal);
    await expect(notes.find({}, { session }).toArray()).rejects.toThrow(refusal);
    await session.endSession();
    await clients.drained();
    expect(await notes.countDocuments()).toBe(0);
  });

  it('moves a listener to the next client', async () => {
    const { swap, mongo } = await rotating([], { monitorCommands: true });
    const listener = vi.fn();
    mongo.on('commandStarted', ({ commandName }) => commandName === 'find' && listener());
    await swap();
    await usersOf(mongo).findOne();
    expect(listener).toHaveBeenCalledOnce();
  });

  it('waits for a change stream that is read through events', async () => {
    const { clients, swap, mongo } = await rotating();
    const events = mongo.db('app').collection('events');
    const changes = events.watch([], { maxAwaitTimeMS: 20 });
    const change = once(changes, 'change');
    await once(changes, 'resumeTokenChanged');
    await swap();
    await events.insertOne({ _id: 1 });
    expect((await change)[0].fullDocument).toEqual({ _id: 1 });
    expect(clients.pending()).toMatchObject([{ path: on('watch'), replaced: true }]);
    await changes.close();
    await clients.drained();
  });

  it('serves a GridFS bucket inside a job', async () => {
    const { swap, mongo } = await rotating();
    const text = await pin(mongo, async (mongo) => {
      const bucket = new GridFSBucket(mongo.db('files'), { chunkSizeBytes: 2 });
      await once(bucket.openUploadStream('a').end('Hello'), 'finish');
      await swap();
      return String(await buffer(bucket.openDownloadStreamByName('a')));
    });
    expect(text).toBe('Hello');
  });

  it('saves reads from a server that stops answering, with a timeout', async () => {
    const frozen = await mongoServer.start();
    const members = { main: await open({}, frozen), backup: await open() };
    frozen.freeze();
    cleanUpLater(() => void frozen.thaw());
    function readWith(read) {
      const servers = selector(members);
      const plugins = [failover(servers, { timeout: 1000 })];
      return read(usersOf(delegate(servers, { profile: mongodbProfile, plugins })));
    }
    const reads = [(users) => users.findOne(), (users) => users.find().toArray()];
    expect(await Promise.all(reads.map(readWith))).toEqual([USERS[0], USERS]);
  });

  it('saves a read on a kept collection, and then writes to the backup', async () => {
    const doomed = await mongoServer.start();
    const servers = selector({ main: await open({}, doomed), backup: await open() });
    const kept = delegate(servers, { profile: mongodbProfile, plugins: [failover(servers)] })
      .db('app')
      .collection('kept');
    await kept.insertOne({ _id: 'main' });
    await doomed.kill();
    expect(await kept.find().toArray()).toEqual([]);
    await kept.insertOne({ _id: 'backup' });
    expect(await kept.distinct('_id')).toEqual(['backup']);
  });
});
