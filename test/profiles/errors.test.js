import { pgProfile } from 'proxy-delegate/profiles';
import { expect, it } from 'vitest';

const coded = (code, more) => Object.assign(new Error('Failed'), { code }, more);
const LOST = 'Connection terminated unexpectedly';

it.each([
  ['a refused connection', coded('ECONNREFUSED')],
  ['a missing Unix socket', coded('ENOENT', { syscall: 'connect' })],
  ['a shutdown', coded('57P01')],
  ['too many connections', coded('53300')],
  ['a lost connection with no code', new Error(LOST)],
  ['the same after the text of a query', new Error(`select 1 - ${LOST}`)],
  ['a cause', new Error('Failed query', { cause: coded('08006') })],
  ['one error of several', new AggregateError([coded('X'), coded('EHOSTUNREACH')])],
])('%s is an outage of a SQL server', (_, error) => {
  expect(pgProfile.isOutage(error)).toBe(true);
});

const cyclic = new Error('Failed');
cyclic.cause = cyclic;

it.each([
  ['a syntax error', coded('42601')],
  ['a wrong number of parameters', coded('08P01')],
  ['a cancelled statement', coded('57014')],
  ['a deadlock', coded('40P01')],
  ['a missing file', coded('ENOENT', { syscall: 'open' })],
  [
    'a value that reads as a lost connection',
    new Error(`params: - ${LOST}`, { cause: coded('22P02') }),
  ],
  ['an error that is its own cause', cyclic],
  ['a thrown string', 'ECONNREFUSED'],
  ['null', null],
])('%s is no outage of a SQL server', (_, error) => {
  expect(pgProfile.isOutage(error)).toBe(false);
});
