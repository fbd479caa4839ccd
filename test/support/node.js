import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { pause } from './index.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Collects garbage, and lets weak references and finalizers take effect. */
export async function collect() {
  for (let pass = 0; pass < 4; pass++) {
    await pause();
    globalThis.gc();
  }
  await pause();
}

/** How many bytes stay in use after `work`. */
export async function growthOf(work) {
  await collect();
  const before = process.memoryUsage().heapUsed;
  await work();
  await collect();
  return process.memoryUsage().heapUsed - before;
}

/** The reasons of the rejections that nobody handled during `work`. */
export async function unhandledIn(work) {
  const others = process.listeners('unhandledRejection');
  const reasons = [];
  process
    .removeAllListeners('unhandledRejection')
    .on('unhandledRejection', (reason) => reasons.push(reason));
  try {
    await work();
    await pause(20);
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of others) process.on('unhandledRejection', listener);
  }
  return reasons;
}

/** Starts an HTTP server on loopback for one test, and gives its address. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Runs a program to its end, and gives what it printed. It throws if the program fails. */
export function run(command, args, options) {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd: ROOT,
    encoding: 'utf8',
    maxBuffer: 1e8,
    ...options,
  });
  if (status !== 0)
    throw new Error(`${command} ${args.join(' ')} failed.\n${stdout}\n${stderr}`, { cause: error });
  return stdout;
}
