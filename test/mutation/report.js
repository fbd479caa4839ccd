import { readFileSync } from 'node:fs';

export const REPORT = 'reports/mutation.json';
export const AREAS = [
  'src/base',
  'src/compat',
  'src/core',
  'src/options',
  'src/plugins/memoize',
  'src/plugins/log',
  'src/plugins/failover',
];

export const readReport = (path = REPORT) => JSON.parse(readFileSync(path, 'utf8'));

/** Stricter than Stryker's score, which leaves out a mutant whose run crashed. */
export const isKilled = ({ status }) => status === 'Killed' || status === 'Timeout';

export function scores({ files }) {
  const rows = {};
  for (const area of [...AREAS, 'src']) {
    const all = Object.keys(files).flatMap((name) =>
      name.startsWith(`${area}/`) ? files[name].mutants : [],
    );
    if (!all.length) continue;
    const killed = all.filter(isKilled).length;
    const percent = Number(((100 * killed) / all.length).toFixed(1));
    rows[area === 'src' ? 'all' : area] = { mutants: all.length, killed, percent };
  }
  return rows;
}
