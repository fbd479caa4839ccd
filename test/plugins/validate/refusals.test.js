import { delegate, DelegateError, selector } from 'proxy-delegate';
import { failover, validate } from 'proxy-delegate/plugins';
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

describe('failover', () => {
  it('blames the member for a refused result, whatever the message says', () => {
    function outcome(message, details) {
      const find = () => {
        throw new DelegateError('INVALID_VALUE', message, details);
      };
      const servers = selector({ east: { find }, west: { find: () => 'west' } });
      return delegate(servers, { plugins: [failover(servers, { match: 'find' })] }).find();
    }
    expect(outcome('Bad row.', { isResult: true })).toBe('west');
    expect(() => outcome('Cannot use the result as an argument.')).toThrow('Cannot use');
  });
});

it('does not rebuild a query whose step was given a stream', async () => {
  const connect = (isUp) => ({
    put: () => ({
      body(items) {
        return Object.assign(this, { items });
      },
      then(resolve, reject) {
        const text = [...this.items].join('');
        return (isUp ? Promise.resolve(text) : Promise.reject(new Error('down'))).then(
          resolve,
          reject,
        );
      },
    }),
  });
  const servers = selector({ east: connect(false), west: connect(true) });
  const files = delegate(servers, { plugins: [failover(servers, { match: 'put' })] });
  const put = async (items) => await files.put().body(items);
  await expect(put(['a'].values())).rejects.toThrow('down');
  expect(await put(['a'])).toBe('a');
});
