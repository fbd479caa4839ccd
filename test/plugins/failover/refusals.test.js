import { delegate, DelegateError, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';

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
