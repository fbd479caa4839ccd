import { expect, it, vi } from 'vitest';

it('history keeps 1,000 paths, and warns when it drops the oldest for one more', async () => {
  // A fresh copy of the library has not warned yet.
  vi.resetModules();
  const { delegate } = await import('proxy-delegate');
  const { history } = await import('proxy-delegate/plugins');
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const past = history();
  const p = delegate({}, { plugins: [past] });

  for (let index = 0; index < 1000; index++) p[`k${index}`] = index;
  expect([past.of('k0').length, warn.mock.calls]).toEqual([1, []]);
  p.more = p.evenMore = 1;
  expect([past.of('k0').length, past.of('more').length]).toEqual([0, 1]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/keeps 1000 paths/)]]);
});
