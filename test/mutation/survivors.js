// Usage: survivors.js [--report file] [parts of paths…]. Lists the mutants that no test has killed.

import { parseArgs } from 'node:util';
import { isKilled, readReport, scores } from './report.js';

const { values, positionals } = parseArgs({
  options: { report: { type: 'string' } },
  allowPositionals: true,
});
const report = readReport(values.report);

const brief = (code) => code.replace(/\s+/g, ' ').replace(/(?<=^.{80}).+/, '…');

function codeAt(lines, { start, end }) {
  const code = lines.slice(start.line - 1, end.line);
  code.push(code.pop().slice(0, end.column - 1));
  return code.join(' ').slice(start.column - 1);
}

for (const name of Object.keys(report.files).sort()) {
  if (positionals.length && !positionals.some((part) => name.includes(part))) continue;
  const { source, mutants } = report.files[name];
  const lines = source.split('\n');
  const survivors = mutants
    .filter((mutant) => !isKilled(mutant))
    .sort((a, b) => a.location.start.line - b.location.start.line);
  console.log(`\n${name}: ${survivors.length} of ${mutants.length}`);
  for (const { location, replacement, status } of survivors) {
    const note = status === 'Survived' ? '' : ` (${status})`;
    const change = `${brief(codeAt(lines, location))}  →  ${brief(replacement)}`;
    console.log(`  ${location.start.line}: ${change}${note}`);
  }
}
console.table(scores(report));
