import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { expectRefusal } from '../../support/index.js';
import { openStore, peerOn } from '../../support/stores.js';

const errorIn = ({ error }) => error;
const [failed, fine] = [
  { data: null, error: { status: 503 } },
  { data: 1, error: null },
];

describe.each([
  ['in memory', () => ({})],
  ['in a store', () => ({ store: new Map(), namespace: 'n', timeout: 5000 })],
])('errorIn %s', (_, backend) => {
  it('returns an error result to all who wait for it, and does not cache it', async () => {
    const find = vi.fn().mockReturnValueOnce(failed).mockReturnValue(fine);
    const p = delegate(
      { find: async () => find() },
      { plugins: [memoize({ errorIn, ...backend() })] },
    );
    expect(await Promise.all([p.find(), p.find()])).toEqual([failed, failed]);
    expect([await p.find(), await p.find(), find.mock.calls.length]).toEqual([fine, fine, 2]);
  });

  it('does not cache a result at which it throws, and says so', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    let runs = 0;
    const p = delegate(
      { find: async () => (runs++, null) },
      { plugins: [memoize({ errorIn, ...backend() })] },
    );
    expect([await p.find(), await p.find(), runs]).toEqual([null, null, 2]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('"errorIn" threw')]]);
    warn.mockRestore();
  });
});

describe('errorIn', () => {
  it('applies to a synchronous result', () => {
    const results = [failed, fine];
    const p = delegate({ find: () => results.shift() }, { plugins: [memoize({ errorIn })] });
    expect([p.find(), p.find(), p.find()]).toEqual([failed, fine, fine]);
  });

  it('passes over an error result that a process without it has stored', async () => {
    const store = openStore();
    await peerOn(store, {}, { find: async () => failed }).p.find();
    expect(await peerOn(store, { errorIn }, { find: async () => fine }).p.find()).toEqual(fine);
  });

  it('cannot be async', () => {
    expectRefusal(() => memoize({ errorIn: async () => {} }), 'INVALID_ARGUMENT', /not async/);
  });
});

describe('under a store, a method that is not async', () => {
  const userWith = (early) => {
    let runs = 0;
    return peerOn(openStore(), {}, { find: (id) => (id ? Promise.resolve(++runs) : early) }).p;
  };

  it.each([[null], [undefined]])('may return %s at its first call', async (early) => {
    const p = userWith(early);
    expect([p.find(0), await p.find(1), await p.find(1), await p.find(0)]).toEqual([
      early,
      1,
      1,
      early,
    ]);
  });

  it('is refused for another early value, and still serves later calls', async () => {
    const p = userWith([]);
    expectRefusal(() => p.find(0), 'INVALID_ARGUMENT', /synchronous/);
    expect([await p.find(1), await p.find(1)]).toEqual([1, 1]);
  });
});
