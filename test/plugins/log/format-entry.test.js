import { delegate } from 'proxy-delegate';
import { formatEntry, log } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

const call = (args, ms = 0) => formatEntry({ kind: 'call', path: 'f', args, ms });

it('formatEntry returns the line that a logger is passed', () => {
  const lines = [];
  const to = { info: (entry, line) => lines.push(formatEntry(entry), line) };
  delegate({ login: () => 'a\nb' }, { plugins: [log({ to })] }).login({ password: 'x' });
  expect(lines[0]).toBe(lines[1]);
  expect(lines[0]).toMatch(/^login\(\{password: \[redacted]}\) → "a\\nb" \(\d+\.\d ms\)$/);
});

it('a line has its time in tenths of a ms', () => {
  expect([0.04, 0.96, 1234.56].map((ms) => call([], ms))).toEqual([
    'f() (0.0 ms)',
    'f() (1.0 ms)',
    'f() (1234.6 ms)',
  ]);
});

it('a line shows five arguments, and 120 characters of each', () => {
  expect(call([1, 2, 3, 4, 5])).toBe('f(1, 2, 3, 4, 5) (0.0 ms)');
  expect(call([1, 2, 3, 4, 5, 6])).toBe('f(1, 2, 3, 4, 5, …) (0.0 ms)');
  const fits = ['a'.repeat(56), 'b'.repeat(56)];
  const text = `["${fits[0]}", "${fits[1]}"`;
  expect(call([fits])).toBe(`f(${text}]) (0.0 ms)`);
  expect(call([[...fits, ['c'], 'd']])).toBe(`f(${text}…) (0.0 ms)`);
});

it.each([[undefined], ['text'], [{ path: 'f' }]])('formatEntry refuses %j', (value) => {
  expectRefusal(() => formatEntry(value), 'INVALID_ARGUMENT', /entry that log\(\) passed/);
});
