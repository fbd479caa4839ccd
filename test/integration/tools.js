// Starts real servers on loopback. One that is started in a test is stopped after that test, and one
// that is started in `beforeAll` is stopped after the file's last test.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir, tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, onTestFinished, TestRunner } from 'vitest';

/** A program that one of this folder's packages provides. */
export const bin = (name) => join(import.meta.dirname, 'node_modules', '.bin', name);

/** Debian keeps the programs of the PostgreSQL server off the PATH. */
function postgresFolders(top = '/usr/lib/postgresql') {
  return existsSync(top) ? readdirSync(top).map((version) => join(top, version, 'bin')) : [];
}

/** Where .ci/run installs MongoDB, which Debian does not ship. */
const MONGODB_PREFIX = join(homedir(), '.cache', 'proxy-delegate', 'mongodb');

/** A program on the PATH or in `otherFolders`. If it is missing, the error names `install`. */
export function program(
  name,
  { install = `sudo apt-get install -y ${name}`, otherFolders = [] } = {},
) {
  const found = [...process.env.PATH.split(delimiter), ...otherFolders]
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!found) throw new Error(`${name} is missing. Install it: ${install}`);
  return found;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** PostgreSQL and memcached refuse to run as root. */
const unprivileged = process.getuid() === 0 ? { uid: 65534, gid: 65534, cwd: tmpdir() } : {};

const fileCleanups = [];
afterAll(async () => {
  while (fileCleanups.length) await fileCleanups.pop()();
});

/** Runs `cleanup` after the current test or, when called from `beforeAll`, after the whole file. */
export function cleanUpLater(cleanup) {
  if (TestRunner.getCurrentTest()) onTestFinished(cleanup);
  else fileCleanups.push(cleanup);
}

function dataFolder(name) {
  const folder = mkdtempSync(join(tmpdir(), `proxy-delegate-${name}-`));
  cleanUpLater(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a server until its test or file has ended, and resolves when it has printed `ready`. */
async function start(path, args, ready, options) {
  const server = spawn(path, args.map(String), options);
  const exited = once(server, 'exit');
  const stop = (signal) => (server.kill(signal), server.kill('SIGCONT'), exited);
  cleanUpLater(() => stop(options?.stopWith ?? 'SIGKILL'));
  await new Promise((resolve, reject) => {
    for (const output of [server.stdout, server.stderr])
      output.on('data', (text) => text.includes(ready) && resolve());
    exited.then(() => reject(new Error(`${path} stopped before it was ready.`)));
  });
  return {
    kill: () => stop(options?.stopWith ?? 'SIGKILL'),
    freeze: () => server.kill('SIGSTOP'),
    thaw: () => server.kill('SIGCONT'),
  };
}

/** Starts a Redis on loopback. */
export async function startRedis(given) {
  const port = given ?? (await freePort());
  const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir()];
  return { port, ...(await start(program('redis-server'), args, 'Ready to accept')) };
}

/** Starts a memcached on loopback. */
export async function startMemcached() {
  const port = await freePort();
  const args = ['-p', port, '-l', '127.0.0.1', '-vv'];
  return { port, ...(await start(program('memcached'), args, 'listening', unprivileged)) };
}

/** Starts an empty PostgreSQL on loopback. The result is a configuration for pg, with a hidden `kill`. */
export async function startPostgres() {
  const [port, data] = [await freePort(), dataFolder('pg')];
  if (unprivileged.uid) chownSync(data, unprivileged.uid, unprivileged.gid);
  const where = { install: 'sudo apt-get install -y postgresql', otherFolders: postgresFolders() };
  const init = ['-D', data, '-U', 'postgres', '-A', 'trust', '--no-sync', '--locale=C'];
  execFileSync(program('initdb', where), init, unprivileged);
  const args = ['-D', data, '-p', port, '-h', '127.0.0.1', '-k', data, '-F'];
  const options = { ...unprivileged, stopWith: 'SIGQUIT' };
  const { kill } = await start(program('postgres', where), args, 'ready to accept conn', options);
  const config = { host: '127.0.0.1', port, user: 'postgres', database: 'postgres' };
  return Object.defineProperty(config, 'kill', { value: kill });
}

/** Starts an empty MongoDB on loopback, as a replica set of one, which transactions need. */
export async function startMongo() {
  const mongod = program('mongod', {
    install: `micromamba create -y -p ${MONGODB_PREFIX} -c conda-forge mongodb`,
    otherFolders: [join(MONGODB_PREFIX, 'bin')],
  });
  const port = await freePort();
  const [host, replicaSet] = [`127.0.0.1:${port}`, `set${port}`];
  const args = [
    ...['--port', port, '--bind_ip', '127.0.0.1', '--nounixsocket'],
    ...['--dbpath', dataFolder('mongo'), '--replSet', replicaSet],
    ...['--wiredTigerCacheSizeGB', 0.25, '--oplogSize', 64],
    ...['--setParameter', 'diagnosticDataCollectionEnabled=false'],
  ];
  const server = await start(mongod, args, 'Waiting for connections');
  await initiateReplicaSet(host, replicaSet);
  return { url: `mongodb://${host}/?replicaSet=${replicaSet}`, port, ...server };
}

/** Resolves when the only member has elected itself and accepts writes. */
async function initiateReplicaSet(host, name) {
  // The driver is slow to load, and most test files do not need it.
  const { MongoClient } = await import('mongodb');
  const client = new MongoClient(`mongodb://${host}`, { directConnection: true });
  try {
    const admin = client.db('admin');
    await admin.command({ replSetInitiate: { _id: name, members: [{ _id: 0, host }] } });
    while (!(await admin.command({ hello: 1 })).isWritablePrimary) await sleep(50);
  } finally {
    await client.close();
  }
}
