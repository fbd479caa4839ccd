import { once } from 'node:events';
import { inspect } from 'node:util';
import { Mongoose } from 'mongoose';
import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { failover, formatEntry, log } from 'proxy-delegate/plugins';
import { mongooseProfile } from 'proxy-delegate/profiles';
import { beforeAll, describe, expect, it } from 'vitest';
import { cleanUpLater } from '../tools.js';
import { conformance } from './conformance.js';
import { mongoServer, TIMEOUTS, USERS } from './mongo-server.js';
import { collect } from './sql.js';

const mongoose = new Mongoose();
const OPTIONS = { ...TIMEOUTS, dbName: 'app', autoCreate: false, autoIndex: false };
const schemaOf = (fields) =>
  new mongoose.Schema({ _id: Number, ...fields }, { versionKey: false, bufferTimeoutMS: 1500 });
const userSchema = schemaOf({ name: String });
const noteSchema = schemaOf({ text: String, author: { type: Number, ref: 'User' } });

function withModels(db) {
  db.model('User', userSchema);
  db.model('Note', noteSchema);
  return db;
}

const connect = ({ url }) => withModels(mongoose.createConnection(url, OPTIONS)).asPromise();
const connectInstance = ({ url }) => withModels(new Mongoose()).connect(url, OPTIONS);
const namesOf = (users) => users.map(({ name }) => name);

const read = (method, run) => ({
  paths: `model().${method}`,
  repeatable: true,
  run: (db, { midway }) => run(db.model('User'), midway),
});
/** The stream of `cursor()` is with the caller at once, so it is not started again. */
const cursorRead = (run) => ({ ...read('find', run), repeatable: false });
const write = (method, run) => ({
  paths: `model().${method}`,
  write: true,
  run: async (db, { id }) => void (await run(db.model('Note'), id)),
});
const inBatches = (User) => User.find().sort('_id').batchSize(2);

const modelCalls = {
  findOne: read('findOne', async (User) => (await User.findOne({ _id: 1 })).toObject()),
  findById: read('findById', (User) => User.findById(2).select('name').lean().exec()),
  countDocuments: read('countDocuments', (User) => User.countDocuments()),
  findAndCount: read('findAndCount', (User) =>
    User.findAndCount({}, null, { lean: true, sort: { _id: 1 }, limit: 2 }),
  ),
  distinct: read('distinct', (User) => User.distinct('name')),
  exists: read('exists', (User) => User.exists({ name: 'Ada' })),
  where: read('where', (User) => User.where('_id').gt(3).sort('_id').lean()),
  'a query in a loop': read('find', async (User, midway) =>
    namesOf(await collect(inBatches(User), midway)),
  ),
  'a cursor in a loop': cursorRead(async (User, midway) =>
    namesOf(await collect(inBatches(User).cursor(), midway)),
  ),
  'a cursor with eachAsync': cursorRead(async (User, midway) => {
    const all = [];
    await inBatches(User)
      .cursor()
      .eachAsync((user) => all.push(user) === 1 && midway());
    return namesOf(all);
  }),
  'a cursor with next': cursorRead(async (User, midway) => {
    const [cursor, all] = [inBatches(User).cursor(), []];
    for (let user; (user = await cursor.next());) if (all.push(user) === 1) await midway();
    return namesOf(all);
  }),
  'a cursor with events': cursorRead(async (User) => {
    const all = [];
    const cursor = inBatches(User).cursor();
    await once(
      cursor.on('data', (user) => all.push(user)),
      'end',
    );
    return namesOf(all);
  }),
  'a cursor that is closed early': cursorRead(async (User, midway) => {
    const cursor = inBatches(User).cursor();
    const { name } = await cursor.next();
    await midway();
    await cursor.close();
    return name;
  }),
  aggregate: {
    paths: 'model().aggregate',
    run: (db) => db.model('User').aggregate().match({ _id: 1 }),
  },
  "an aggregate's cursor": {
    paths: 'model().aggregate',
    run: (db, { midway }) =>
      collect(db.model('User').aggregate().sort('_id').cursor({ batchSize: 2 }), midway),
  },
  create: write('create', (Note, id) => Note.create({ _id: id })),
  insertMany: write('insertMany', (Note, id) => Note.insertMany([{ _id: id }])),
  updateOne: write('updateOne', (Note, id) =>
    Note.updateOne({ _id: id }, { text: 'x' }, { upsert: true }),
  ),
  'a read that a step turns into a write': write('find', (Note, id) =>
    Note.find({ _id: id }).updateOne({}, { text: 'x' }, { upsert: true }),
  ),
  'a change stream': {
    paths: 'model().watch',
    local: true,
    async run(db, { midway }) {
      const changes = db.model('User').watch();
      await midway();
      await changes.close();
    },
  },
  'a transaction': {
    paths: ['startSession', 'model().create'],
    job: true,
    write: true,
    async run(db, { id, midway }) {
      const session = await db.startSession();
      try {
        session.startTransaction();
        await db.model('Note').create([{ _id: id }], { session });
        await midway();
        await session.commitTransaction();
      } finally {
        await session.endSession();
      }
    },
  },
};

const client = {
  profile: mongooseProfile,
  ...mongoServer,
  kept: { take: (db) => db.model('User', userSchema), use: (User) => User.find().lean() },
  mistake: (db) => db.model('User').findById('not a number'),
};

conformance({
  ...client,
  name: 'mongoose, with a Connection',
  connect,
  lacks: ['connection.transaction'],
  close: (db) => db.close(),
  calls: {
    ...modelCalls,
    'a model from the table of models': {
      paths: 'models.User.findById',
      repeatable: true,
      run: (db) => db.models.User.findById(1).lean(),
    },
    'a model of another database': {
      paths: 'useDb().model().countDocuments',
      repeatable: true,
      run: (db) => db.useDb('app', { useCache: true }).model('User', userSchema).countDocuments(),
    },
    "a model's collection": {
      paths: 'model().collection.findOne',
      repeatable: true,
      run: (db) => db.model('User').collection.findOne({ _id: 1 }),
    },
    "the driver's cursor": {
      paths: 'db.collection().find',
      repeatable: true,
      run: (db, { midway }) => collect(db.db.collection('users').find().batchSize(2), midway),
    },
    "the driver's client": {
      paths: 'getClient().db().command',
      run: async (db) => (await db.getClient().db('app').command({ count: 'users' })).n,
    },
  },
  secret: (db, password) => db.db.command({ updateUser: 'nobody', pwd: password }),
});

conformance({
  ...client,
  name: 'mongoose, with a Mongoose instance',
  connect: connectInstance,
  close: (db) => db.disconnect(),
  calls: {
    ...modelCalls,
    'a model of its connection': {
      paths: 'connection.model().findById',
      repeatable: true,
      run: (db) => db.connection.model('User').findById(1).lean(),
    },
  },
  secret: (db, password) => db.connect(`mongodb://app:${password}@127.0.0.1:1/?nonsense=1`),
});

describe('mongooseProfile', () => {
  let server;
  beforeAll(async () => void (server = await mongoServer.start()));

  async function open(to = server) {
    const db = await connect(to);
    cleanUpLater(() => db.close());
    return db;
  }

  async function rotating() {
    const connections = swappable(await open(), { retire: (old) => old.close() });
    const swap = async () => void connections.swap(await open());
    return { connections, swap, db: delegate(connections, { profile: mongooseProfile }) };
  }

  it('makes a kept model and its discriminator again on the next connection', async () => {
    const { connections, swap, db } = await rotating();
    const Pet = db.model('Pet', schemaOf({ owner: { type: Number, ref: 'User' } }));
    const Dog = Pet.discriminator('Dog', schemaOf({ bark: String }));
    await swap();
    await connections.drained();
    await new Dog({ _id: 1, owner: 2, bark: 'Woof' }).save();
    const pet = await Pet.findById(1).populate('owner');
    expect([pet instanceof Dog, pet.bark, pet.owner.name]).toEqual([true, 'Woof', 'Grace']);
  });

  it('saves a document across a swap inside a job, and fails to outside one', async () => {
    const { connections, swap, db } = await rotating();
    const Note = db.model('Note');
    const note = await pin(Note, async (Note) => {
      const note = await Note.create({ _id: 1 });
      await swap();
      return note.set({ text: 'in the job' }).save();
    });
    await connections.drained();
    await expect(note.set({ text: 'later' }).save()).rejects.toThrow('must be connected');
    expect(await Note.findById(1).lean()).toEqual({ _id: 1, text: 'in the job' });
    await Note.bulkSave([note]);
    expect(await Note.findById(1).lean()).toEqual({ _id: 1, text: 'later' });
  });

  it('finishes a transaction across a swap inside a job, and refuses it outside one', async () => {
    const { swap, db } = await rotating();
    const transaction = (db, _id) =>
      db.transaction(async (session) => {
        await swap();
        await db.model('Note').create([{ _id }], { session });
      });
    await pin(db, (db) => transaction(db, 10));
    await expect(transaction(db, 11)).rejects.toThrow('from the same MongoClient');
    expect(await db.model('Note').distinct('_id', { _id: { $gte: 10 } })).toEqual([10]);
  });

  it('builds a schema from the classes of a delegated Mongoose instance', async () => {
    const bare = await connectInstance(server);
    cleanUpLater(() => bare.disconnect());
    const db = delegate(swappable(bare), { profile: mongooseProfile });
    const fields = { owner: db.Schema.Types.ObjectId, extra: db.Schema.Types.Mixed };
    const Key = db.model('Key', new db.Schema(fields));
    const owner = new db.Types.ObjectId();
    await Key.create({ owner: owner.toHexString(), extra: USERS });
    expect(await Key.findOne({ owner }).lean()).toMatchObject({ owner, extra: USERS });
  });

  it('logs no credentials of the connection with the objects that lead to it', async () => {
    const pwd = 'planted-hunter2';
    await (await open()).useDb('admin').db.command({ createUser: 'reader', pwd, roles: [] });
    const url = `${server.url.replace('//', `//reader:${pwd}@`)}&authSource=admin`;
    const bare = await connectInstance({ url });
    cleanUpLater(() => bare.disconnect());
    const entries = [];
    const plugins = [log({ match: /./, to: (entry) => entries.push(entry, formatEntry(entry)) })];
    const db = delegate(bare, { profile: mongooseProfile, plugins });
    const User = db.model('User');
    const session = await db.startSession();
    await User.findOne({}, null, { session });
    await session.endSession();
    await collect(User.find().cursor());
    await User.watch().close();
    await User.collection.find().toArray();
    await db.connection.useDb('other').asPromise();
    await db.connection.getClient().connect();
    await new User({ _id: 'wrong' }).validate().catch(() => {});
    await User.create({ _id: 'wrong' }).catch(() => {});
    expect(entries.length).toBeGreaterThan(20);
    expect(inspect(entries, { depth: null, maxStringLength: null })).not.toContain(pwd);
  });

  it('leaves a server whose cursors fail', async () => {
    const doomed = await mongoServer.start();
    const members = { main: await open(doomed), backup: await open() };
    await doomed.kill();
    async function activeAfter(readAll) {
      const servers = selector(members);
      const db = delegate(servers, { profile: mongooseProfile, plugins: [failover(servers)] });
      await expect(readAll(db.model('User').find().cursor())).rejects.toThrow();
      return servers.active;
    }
    const readers = [collect, (cursor) => cursor.next(), (cursor) => cursor.eachAsync(() => {})];
    expect(await Promise.all(readers.map(activeAfter))).toEqual(readers.map(() => 'backup'));
  });

  it('does not repeat a query with a helper of its schema, which may write', async () => {
    const doomed = await mongoServer.start();
    const servers = selector({ main: await open(doomed), backup: await open() });
    const schema = schemaOf({ name: String });
    schema.query.forget = function () {
      return this.deleteMany();
    };
    const db = delegate(servers, { profile: mongooseProfile, plugins: [failover(servers)] });
    const Person = db.model('Person', schema, 'users');
    await doomed.kill();
    await expect(Person.find().forget().exec()).rejects.toThrow();
    expect(await Person.countDocuments()).toBe(USERS.length);
  });
});
