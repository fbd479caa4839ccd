// Rotates a log file under 20 busy writers. Each old file is closed after its last write.

import { mkdtemp, open, readdir, readFile, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { delegate, swappable } from 'proxy-delegate';

const folder = await mkdtemp(join(tmpdir(), 'rotation-'));
const openLog = (number: number): Promise<FileHandle> => open(join(folder, `${number}.log`), 'a');

const source = swappable(await openLog(0), { retire: (old) => old.close() });
const file = delegate(source);

async function writer(id: number): Promise<void> {
  for (let line = 0; line < 50; line++) await file.write(`writer ${id}, line ${line}\n`);
}

async function rotate(): Promise<void> {
  for (let number = 1; number < 5; number++) source.swap(await openLog(number));
}

await Promise.all([rotate(), ...Array.from({ length: 20 }, (_, id) => writer(id))]);
await file.close();

const names = await readdir(folder);
const texts = await Promise.all(names.map((name) => readFile(join(folder, name), 'utf8')));
console.log(`${texts.join('').split('\n').length - 1} of 1000 lines are in ${names.length} files.`);
await rm(folder, { recursive: true });
