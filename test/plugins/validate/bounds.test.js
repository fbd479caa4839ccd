import { delegate } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

it.each([3, 4])('a message quotes three of %s issues, and the error has them all', (length) => {
  const issues = Array.from({ length }, (_, index) => ({ message: `issue ${index + 1}` }));
  const p = delegate({ size: 1 }, { plugins: [validate({ props: { size: () => issues } })] });
  const error = expectRefusal(() => (p.size = 2), 'INVALID_VALUE', /: issue 1; issue 2; issue 3\./);
  expect(error.issues).toEqual(issues);
});
