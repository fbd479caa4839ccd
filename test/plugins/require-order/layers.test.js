import { requireOrder } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

it('requireOrder finds a cycle among rules with 2 ** 60 routes, and accepts them without it', () => {
  const order = {};
  for (let layer = 0; layer < 60; layer++)
    order[`a${layer}`] = order[`b${layer}`] = [`a${layer + 1}`, `b${layer + 1}`];
  expect(requireOrder(order).name).toBe('requireOrder');
  expectRefusal(
    () => requireOrder({ ...order, x: ['y'], y: ['x'] }),
    'CYCLE',
    /"x" after "y" after "x"/,
  );
});
