import { printable } from '../../base/text.js';
import type { Timing } from './index.js';

const BAR_WIDTH = 16;
const PATH_WIDTH = 32;
const COLUMNS = ['mean', 'p50', 'p99', 'max'] as const;

/** A table with one row a path, the largest total time first. The bar shows that total. */
export function formatReport(stats: Record<string, Timing>): string {
  const total = ({ count, mean }: Timing): number => count * mean;
  const entries = Object.entries(stats).sort(([, a], [, b]) => total(b) - total(a));
  if (!entries[0]) return 'No calls yet.';
  const longest = total(entries[0][1]) || 1;

  const header = ['path', 'count', 'errors', ...COLUMNS, 'total'];
  const rows = entries.map(([path, timing]) => [
    shortenPath(printable(path) || '(delegate)'),
    String(timing.count),
    String(timing.errors),
    ...COLUMNS.map((column) => duration(timing[column])),
    duration(total(timing)),
  ]);
  const widths = header.map((_, column) =>
    Math.max(...[header, ...rows].map((row) => row[column]!.length)),
  );
  const formatRow = (row: string[]): string =>
    row.map((cell, column) => cell[column ? 'padStart' : 'padEnd'](widths[column]!)).join('  ');
  const barOf = (timing: Timing): string =>
    '█'.repeat(Math.round((total(timing) / longest) * BAR_WIDTH)) || '▏';
  return [
    formatRow(header),
    ...rows.map((row, index) => `${formatRow(row)}  ${barOf(entries[index]![1])}`),
  ].join('\n');
}

function shortenPath(path: string): string {
  return path.length > PATH_WIDTH ? `…${path.slice(1 - PATH_WIDTH)}` : path;
}

function duration(ms: number): string {
  const [amount, unit] =
    ms >= 1000 ? [ms / 1000, 's'] : ms >= 1 || ms === 0 ? [ms, 'ms'] : [ms * 1000, 'µs'];
  return `${amount.toFixed(amount < 100 ? 1 : 0)} ${unit}`;
}
