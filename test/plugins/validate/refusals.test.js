import { delegate } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { thrownBy } from '../../support/index.js';

describe('a refusal of validate', () => {
  it('says whether it is of the result', () => {
    const rules = { args: { echo: [(n) => n > 0] }, result: { echo: (n) => n > 1 } };
    const p = delegate({ echo: (n) => n }, { plugins: [validate(rules)] });
    expect([0, 1].map((n) => thrownBy(() => p.echo(n)).isResult)).toEqual([undefined, true]);
  });

  it('is made where a predicate answers with a list of errors', () => {
    const errors = [{ type: 'number', message: 'id must be a number', path: '/id' }];
    const saving = (answer) =>
      delegate(
        { save: () => 'saved' },
        { plugins: [validate({ args: { save: [() => answer] } })] },
      );
    for (const answer of [errors, { errors }])
      expect(thrownBy(() => saving(answer).save({})).issues).toEqual([
        { message: errors[0].message },
      ]);
    for (const answer of [[], { errors: [] }, ['match'], { id: 1, errors }])
      expect(saving(answer).save({})).toBe('saved');
  });

  it('leaves out a value below a secret name', () => {
    const quoting = (value) => {
      throw new Error(`${value} is too short`);
    };
    const plugins = [validate({ props: { 'credentials.id': quoting } })];
    const p = delegate({ credentials: { id: '' } }, { deep: true, plugins });
    expect(thrownBy(() => (p.credentials.id = 'hunter2')).message).toContain('[redacted] is too');
  });

  it('is not made for a hole in the list of schemas', async () => {
    const schemas = Object.assign([], { 1: async (n) => n > 0 });
    const plugins = [validate({ args: { add: schemas } })];
    expect(await delegate({ add: async (a, b) => a + b }, { plugins }).add(-1, 2)).toBe(1);
  });
});
