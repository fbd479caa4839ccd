import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A program that one of this folder's packages provides. */
export const bin = (name) => join(import.meta.dirname, 'node_modules', '.bin', name);

/** Debian keeps the programs of the PostgreSQL server off the PATH. */
function postgresFolders(top = '/usr/lib/postgresql') {
  return existsSync(top) ? readdirSync(top).map((version) => join(top, version, 'bin')) : [];
}

/** A program on the PATH. A missing one fails the test, with the way to install it. */
export function program(name, aptName = name) {
  const found = [...process.env.PATH.split(delimiter), ...postgresFolders()]
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!found) throw new Error(`${name} is missing. Install it: sudo apt-get install -y ${aptName}`);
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

/** Runs a server until the test has ended, and resolves when it has printed `ready`. */
async function start(path, args, ready, options) {
  const server = spawn(path, args.map(String), options);
  const exited = once(server, 'exit');
  const stop = (signal) => (server.kill(signal), server.kill('SIGCONT'), exited);
  onTestFinished(() => stop(options?.stopWith ?? 'SIGKILL'));
  await new Promise((resolve, reject) => {
    for (const output of [server.stdout, server.stderr])
      output.on('data', (text) => text.includes(ready) && resolve());
    exited.then(() => reject(new Error(`${path} stopped before it was ready.`)));
  });
  return {
    kill: () => stop('SIGKILL'),
    freeze: () => server.kill('SIGSTOP'),
    thaw: () => server.kill('SIGCONT'),
  };
}

/** Starts a Redis on loopback for one test. */
export async function startRedis(given) {
  const port = given ?? (await freePort());
  const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir()];
  return { port, ...(await start(program('redis-server'), args, 'Ready to accept')) };
}

/** Starts a memcached on loopback for one test. */
export async function startMemcached() {
  const port = await freePort();
  const args = ['-p', port, '-l', '127.0.0.1', '-vv'];
  return { port, ...(await start(program('memcached'), args, 'listening', unprivileged)) };
}

/** Starts an empty PostgreSQL on loopback for one test. The result is a configuration for pg. */
export async function startPostgres() {
  const [port, data] = [await freePort(), mkdtempSync(join(tmpdir(), 'proxy-delegate-pg-'))];
  onTestFinished(() => rmSync(data, { recursive: true, force: true }));
  if (unprivileged.uid) chownSync(data, unprivileged.uid, unprivileged.gid);
  const init = ['-D', data, '-U', 'postgres', '-A', 'trust', '--no-sync', '--locale=C'];
  execFileSync(program('initdb', 'postgresql'), init, unprivileged);
  const args = ['-D', data, '-p', port, '-h', '127.0.0.1', '-k', data, '-F'];
  const options = { ...unprivileged, stopWith: 'SIGQUIT' };
  await start(program('postgres', 'postgresql'), args, 'ready to accept connections', options);
  return { host: '127.0.0.1', port, user: 'postgres', database: 'postgres' };
}
