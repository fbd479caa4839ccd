import { once } from 'node:events';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { fromJSON } from '@grpc/proto-loader';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, log } from 'proxy-delegate/plugins';
import { grpcProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { cleanUpLater } from '../tools.js';
import { conformance } from './conformance.js';
import { calledBack, collect } from './sql.js';

const { status } = grpc;
const method = (streams) => ({ requestType: 'Note', responseType: 'Note', ...streams });
const methods = {
  GetNote: method(),
  AddNote: method(),
  ListNotes: method({ responseStream: true }),
  AddNotes: method({ requestStream: true }),
  Chat: method({ requestStream: true, responseStream: true }),
};
const Note = { fields: { text: { type: 'string', id: 1 } } };
const { Notes } = grpc.loadPackageDefinition(fromJSON({ nested: { Note, Notes: { methods } } }));

const [HI, BYE] = [{ text: 'Hi' }, { text: 'Bye' }];
const match = ['getNote', 'GetNote', 'listNotes', 'makeUnaryRequest'];

/** With `server.fault`, that function answers `getNote` and `listNotes`. */
async function start() {
  const real = new grpc.Server();
  const server = { writes: 0, reads: 0, kill: () => real.forceShutdown() };
  real.addService(Notes.service, {
    getNote({ request }, done) {
      server.reads++;
      if (server.fault) return server.fault(done);
      if (request.text) return done(null, request);
      done({ code: status.INVALID_ARGUMENT, details: 'No text.' });
    },
    addNote: ({ request }, done) => (server.writes++, done(null, request)),
    listNotes(call) {
      server.reads++;
      if (server.fault) return server.fault((error) => call.emit('error', error));
      call.write(HI);
      setTimeout(() => (call.write(BYE), call.end()), 25);
    },
    addNotes: (call, done) =>
      call.on('data', () => server.writes++).on('end', () => done(null, BYE)),
    chat: (call) =>
      call
        .on('data', (note) => (note.text ? call.write(note) : call.end()))
        .on('end', () => call.end()),
  });
  const credentials = grpc.ServerCredentials.createInsecure();
  server.port = await calledBack((done) => real.bindAsync('127.0.0.1:0', credentials, done));
  cleanUpLater(server.kill);
  return server;
}

const connect = ({ port }, options) =>
  new Notes(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
    ...options,
  });

const getNote = (notes, ...args) => calledBack((done) => notes.getNote(...args, done));
const codecOf = ({ path, requestSerialize, responseDeserialize }) => [
  path,
  requestSerialize,
  responseDeserialize,
];

async function chat(call, midway) {
  call.write(HI);
  return collect(call, () => midway().then(() => call.end(BYE)));
}

conformance({
  name: '@grpc/grpc-js',
  profile: grpcProfile,
  failover: { match },
  start,
  connect,
  // Closing fails the calls that still wait for a connection.
  close: (notes) => notes.close(),
  countWrites: async ({ writes }) => writes,
  calls: {
    'a unary call': { paths: 'getNote', repeatable: true, run: (notes) => getNote(notes, HI) },
    'a unary call by its name in the .proto, with metadata and options': {
      paths: 'GetNote',
      repeatable: true,
      run: (notes) =>
        calledBack((done) =>
          notes.GetNote(HI, new grpc.Metadata(), { deadline: Date.now() + 15_000 }, done),
        ),
    },
    'a promisified call': {
      paths: 'getNote',
      repeatable: true,
      run: (notes) => promisify(notes.getNote).call(notes, HI),
    },
    makeUnaryRequest: {
      paths: 'makeUnaryRequest',
      repeatable: true,
      run: (notes) =>
        calledBack((done) => notes.makeUnaryRequest(...codecOf(notes.getNote), HI, done)),
    },
    'a server stream in a loop': {
      paths: 'listNotes',
      repeatable: true,
      run: (notes, { midway }) => collect(notes.listNotes(HI), midway),
    },
    'a server stream with listeners': {
      paths: 'listNotes',
      repeatable: true,
      async run(notes) {
        const seen = [];
        const call = notes.listNotes(HI).on('data', (note) => seen.push(note));
        const [[{ code }]] = await Promise.all([once(call, 'status'), once(call, 'end')]);
        return [seen, code];
      },
    },
    'a unary write': {
      paths: 'addNote',
      write: true,
      run: (notes) => calledBack((done) => notes.addNote(HI, done)),
    },
    'a client stream': {
      paths: 'addNotes',
      write: 2,
      run: (notes, { midway }) =>
        calledBack((done) => {
          const call = notes.addNotes(done);
          call.write(HI);
          void midway().then(() => call.end(BYE));
        }),
    },
    'a bidirectional stream': {
      paths: 'chat',
      run: (notes, { midway }) => chat(notes.chat(), midway),
    },
    makeBidiStreamRequest: {
      paths: 'makeBidiStreamRequest',
      run: (notes, { midway }) => chat(notes.makeBidiStreamRequest(...codecOf(notes.chat)), midway),
    },
    waitForReady: {
      paths: 'waitForReady',
      run: (notes) => calledBack((done) => notes.waitForReady(Date.now() + 4000, done)),
    },
  },
  kept: {
    take: (notes) => notes.getChannel(),
    // A channel that has been closed stays in the state SHUTDOWN.
    use: async (channel) => channel.getConnectivityState(false),
  },
  mistake: (notes) => getNote(notes, {}),
  secret(notes, password) {
    const metadata = new grpc.Metadata();
    metadata.set('authorization', `Bearer ${password}`);
    metadata.set('x-api-key', password);
    return getNote(notes, {}, metadata);
  },
});

describe('grpcProfile under failover', () => {
  async function twoServers(fault, options) {
    const [main, backup] = [Object.assign(await start(), { fault }), await start()];
    const members = { main: connect(main, options), backup: connect(backup, options) };
    cleanUpLater(() => Object.values(members).forEach((member) => member.close()));
    const [source, blamed] = [selector(members), []];
    const plugin = failover(source, { match, onError: (_, name) => blamed.push(name) });
    const notes = delegate(source, { profile: grpcProfile, plugins: [plugin] });
    return { main, backup, source, blamed, plugin, notes };
  }
  const failing = (code, metadata) => (done) => done({ code, details: 'No.', metadata });
  const silent = () => {};

  it.for(['UNAVAILABLE', 'INTERNAL', 'RESOURCE_EXHAUSTED', 'DATA_LOSS'])(
    'saves calls and streams from %s, and calls each callback once',
    async (name) => {
      const { notes, source } = await twoServers(failing(status[name]));
      const outcomes = [];
      for (let n = 0; n < 40; n++) notes.getNote(HI, (...outcome) => outcomes.push(outcome));
      expect(await collect(notes.listNotes(HI))).toEqual([HI, BYE]);
      await expect.poll(() => outcomes).toEqual(Array(40).fill([null, HI]));
      expect(source.active).toBe('backup');
    },
  );

  it('saves a call whose server dies while it is under way', async () => {
    const { notes, main } = await twoServers(() => main.kill());
    expect(await getNote(notes, HI)).toEqual(HI);
  });

  it.for([
    ['NOT_FOUND', failing(status.NOT_FOUND), (notes) => getNote(notes, HI)],
    ['UNKNOWN', failing(status.UNKNOWN), (notes) => collect(notes.listNotes(HI))],
    ['DEADLINE_EXCEEDED', silent, (notes) => getNote(notes, HI, { deadline: Date.now() + 99 })],
    ['CANCELLED', silent, (notes) => calledBack((done) => notes.getNote(HI, done).cancel())],
    ['INTERNAL', silent, (notes) => getNote(notes, [])],
    ['RESOURCE_EXHAUSTED', silent, (notes) => getNote(notes, { text: 'x'.repeat(200) })],
  ])('blames nobody for a %s that the caller has caused', async ([name, fault, call]) => {
    const options = { 'grpc.max_send_message_length': 100 };
    const { notes, backup, blamed } = await twoServers(fault, options);
    await expect(call(notes)).rejects.toMatchObject({ code: status[name] });
    expect([blamed, backup.reads]).toEqual([[], 0]);
  });

  it('leaves a dead member after a write has failed on it', async () => {
    const { notes, main, backup, source } = await twoServers();
    main.kill();
    const addNote = () => calledBack((done) => notes.addNote(HI, done));
    await expect(addNote()).rejects.toMatchObject({ code: status.UNAVAILABLE });
    expect([source.active, backup.writes]).toEqual(['backup', 0]);
    expect(await addNote()).toEqual(HI);
  });

  it('leaves a dead member after a bidirectional stream has failed on it', async () => {
    const { notes, main, source } = await twoServers();
    main.kill();
    await expect(collect(notes.chat())).rejects.toMatchObject({ code: status.UNAVAILABLE });
    expect(source.active).toBe('backup');
  });

  it("takes the cooldown from the server's pushback", async () => {
    const metadata = new grpc.Metadata();
    metadata.set('grpc-retry-pushback-ms', '120000');
    const { notes, plugin } = await twoServers(failing(status.UNAVAILABLE, metadata));
    await getNote(notes, HI);
    expect(plugin.health().main.until - Date.now()).toBeGreaterThan(100_000);
  });
});

describe('grpcProfile under rotation', () => {
  const ignore = () => {};
  const cancelled = async (call) => {
    call.on('error', ignore).cancel();
    await new Promise((resolve) => call.on('status', resolve));
  };

  it.for([
    ['a unary call is cancelled', (notes) => cancelled(notes.getNote(HI, ignore))],
    ['a server stream is cancelled', (notes) => cancelled(notes.listNotes(HI))],
    ['a client stream is cancelled', (notes) => cancelled(notes.addNotes(ignore))],
    ['a bidirectional stream is cancelled', (notes) => cancelled(notes.chat())],
    [
      'the server ends a stream that the client has not',
      async (notes) => {
        const call = notes.chat();
        call.write({});
        await once(call.resume(), 'end');
      },
    ],
    [
      'a loop is left early',
      async (notes) => {
        for await (const note of notes.listNotes(HI)) return note;
      },
    ],
  ])('ends the call when %s', async ([, work]) => {
    const source = swappable(connect(await start()), { retire: (old) => old.close() });
    await work(delegate(source, { profile: grpcProfile }));
    await expect.poll(() => source.pending()).toEqual([]);
    await source.close();
  });
});

it("log masks the metadata's key where the server's error repeats it", async () => {
  const fault = (done) => done({ code: status.UNAUTHENTICATED, details: 'Unknown: planted-key' });
  const [bare, entries] = [connect(Object.assign(await start(), { fault })), []];
  const plugins = [log({ to: (entry) => entries.push(entry) })];
  const metadata = new grpc.Metadata();
  metadata.set('x-api-key', 'planted-key');
  await getNote(delegate(bare, { profile: grpcProfile, plugins }), HI, metadata).catch(() => {});
  bare.close();
  expect(entries.at(-1).error.details).toBe('Unknown: [redacted]');
});
