import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { rotating } from '../../support/ends.js';
import { tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  const giving = (get, options) => rotating(wrap, { get }, options);

  it.each([
    ['a Node stream', (chunks) => Readable.from(chunks, { objectMode: false })],
    ['a generator', (chunks) => chunks],
    ['a web stream', (chunks) => ReadableStream.from(chunks)],
  ])('1 GB passes through %s in constant memory, with back-pressure', async (_, make) => {
    const [SIZE, COUNT] = [2 ** 18, 2 ** 12];
    let [made, taken, lead, growth] = [0, 0, 0, 0];
    async function* chunks() {
      while (made++ < COUNT) yield Buffer.allocUnsafe(SIZE);
    }
    const used = () => (globalThis.gc(), process.memoryUsage().arrayBuffers);
    const before = used();
    const sink = new Writable({
      write(_, __, done) {
        lead = Math.max(lead, made - ++taken);
        if (taken % 1000 === 0) growth = Math.max(growth, (used(), used()) - before);
        setImmediate(done);
      },
    });
    const { p, seen } = giving(() => make(chunks()), { plugins: [timing()] });
    await pipeline(p.get(), sink);
    expect([taken, seen]).toEqual([COUNT, ['value', 'done']]);
    expect(lead).toBeLessThan(8);
    expect(growth).toBeLessThan(2 ** 24);
  });
});
