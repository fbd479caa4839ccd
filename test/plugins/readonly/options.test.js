import { delegate } from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  it('readonly refuses the calls that methods names, as each method would fail', async () => {
    const p = wrap(new Account(1), { plugins: [readonly({ methods: ['deposit', /^lo/] })] });
    expectRefusal(() => p.deposit(1), 'READONLY', /call "deposit"/);
    expectRefusal(() => (p.label = ''), 'READONLY');
    await expect(p.load()).rejects.toMatchObject({ code: 'READONLY', path: 'load' });
    expect(p.plus(1)).toBe(2);
  });

  it('readonly refuses them outside its match too, and nothing else there', () => {
    const p = wrap(new Account(1), { plugins: [readonly({ match: 'label', methods: 'deposit' })] });
    expectRefusal(() => p.deposit(1), 'READONLY');
    expectRefusal(() => (p.label = ''), 'READONLY');
    p.balance = 5;
    expect(p.balance).toBe(5);
  });
});

it('readonly refuses a construction that methods names', () => {
  const p = delegate(class {}, { plugins: [readonly({ methods: '' })] });
  expectRefusal(() => new p(), 'READONLY', /construct/);
  expect(new (delegate(Map, { plugins: [readonly()] }))().size).toBe(0);
});

it('readonly refuses to grow a shared buffer', () => {
  // A browser has the class only on an isolated page, so its tag stands in for it there.
  const buffer = globalThis.SharedArrayBuffer
    ? new SharedArrayBuffer(1, { maxByteLength: 8 })
    : { [Symbol.toStringTag]: 'SharedArrayBuffer', grow() {} };
  expectRefusal(() => delegate(buffer, { plugins: [readonly()] }).grow(4), 'READONLY');
});
