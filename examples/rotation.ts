// Rotates a journal under 20 busy writers, and shuts down on SIGTERM. Each file is closed after its
// last write, so no write that was accepted is lost.

import { once } from 'node:events';
import { mkdtemp, open, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { delegate, swappable } from 'proxy-delegate';

const folder = await mkdtemp(join(tmpdir(), 'rotation-'));

async function openJournal(number: number) {
  const file = await open(join(folder, `${number}.log`), 'a');
  return {
    // The wait stands for a network. A file that was closed during it would fail the write.
    async append(line: string): Promise<void> {
      await sleep(5);
      await file.write(`${line}\n`);
    },
    close: (): Promise<void> => file.close(),
  };
}

const source = swappable(await openJournal(0), { retire: (old) => old.close() });
const journal = delegate(source);

let accepted = 0;
let isStopping = false;

async function writer(id: number): Promise<void> {
  while (!isStopping && accepted < 1000) {
    // In a service, the signal comes from its supervisor. Here it finds 20 writes under way.
    if (++accepted === 1000) process.kill(process.pid, 'SIGTERM');
    await journal.append(`writer ${id}, write ${accepted}`);
  }
}

const terminated = once(process, 'SIGTERM');
const spares = await Promise.all([1, 2, 3, 4].map(openJournal));
for (let id = 0; id < 20; id++) void writer(id);
for (const spare of spares) {
  await sleep(20);
  source.swap(spare);
}
await terminated;

// Take no new work, and wait for what is under way. Nothing else waits for the writers.
isStopping = true;
await source.close();

const names = await readdir(folder);
const texts = await Promise.all(names.map((name) => readFile(join(folder, name), 'utf8')));
const lines = texts.join('').split('\n').length - 1;
console.log(`${lines} of ${accepted} lines are in ${names.length} files.`);
await rm(folder, { recursive: true });
