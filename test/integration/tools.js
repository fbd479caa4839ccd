import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A program that one of this folder's packages provides. */
export const bin = (name) => join(import.meta.dirname, 'node_modules', '.bin', name);

/** A program on the PATH. A missing one fails the test, with the way to install it. */
export function program(name) {
  const found = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!found) throw new Error(`${name} is missing. Install it: sudo apt-get install -y ${name}`);
  return found;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a Redis on loopback for one test. */
export async function startRedis(given) {
  const port = given ?? (await freePort());
  const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir()];
  const server = spawn(program('redis-server'), args.map(String));
  const exited = once(server, 'exit');
  const kill = () => (server.kill('SIGKILL'), exited);
  onTestFinished(kill);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => text.includes('Ready to accept') && resolve());
    exited.then(() => reject(new Error('redis-server stopped before it was ready.')));
  });
  return { port, kill, freeze: () => server.kill('SIGSTOP'), thaw: () => server.kill('SIGCONT') };
}
