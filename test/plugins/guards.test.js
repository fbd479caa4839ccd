import { delegate } from 'proxy-delegate';
import { readonly, validate } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { expectRefusal } from '../support/index.js';

it('the new options are checked', () => {
  for (const make of [
    () => validate({ keep: 1 }),
    () => validate({ wait: 'yes' }),
    () => readonly({ methods: 1 }),
  ])
    expectRefusal(make, 'INVALID_ARGUMENT');
});

it('the routes that the manual lists do go round a guard, and their ways out close them', () => {
  const make = () =>
    new (class {
      name = 'a';
      limits = { max: 1 };
      arrow = () => (this.name = '');
      clear() {
        this.name = '';
      }
      withOptions() {
        return make();
      }
    })();
  const guarded = (options, more) => {
    const props = { name: z.string().min(1), limits: z.object({ max: z.number() }), ...more };
    return delegate(make(), { ...options, plugins: [validate({ props })] });
  };
  const routes = [
    [(p) => p.clear(), { self: true }],
    [(p) => (p.limits.max = ''), { deep: true }, { 'limits.max': z.number() }],
    [
      (p) => (p.withOptions().name = ''),
      { returns: 'withOptions' },
      { 'withOptions().name': Boolean },
    ],
  ];
  for (const [route, ...wayOut] of routes) {
    expect(() => route(guarded())).not.toThrow();
    expectRefusal(() => route(guarded(...wayOut)), 'INVALID_VALUE');
  }
  const p = guarded({ self: true });
  p.arrow();
  expect([p.name, delete p.name, p.name]).toEqual(['', true, undefined]);
});
