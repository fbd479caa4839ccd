import { Buffer } from 'node:buffer';
import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';

it('a write to a Buffer or a DataView empties the cache', () => {
  const bytes = Buffer.alloc(1);
  const target = { bytes, view: new DataView(bytes.buffer), first: () => bytes[0] };
  const p = delegate(target, { deep: true, plugins: [memoize({ match: 'first' })] });
  const after = (write) => (write(), p.first());
  expect([
    p.first(),
    after(() => p.bytes.writeUInt8(1)),
    after(() => p.view.setUint8(0, 2)),
  ]).toEqual([0, 1, 2]);
});
