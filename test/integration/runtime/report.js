/**
 * The problems in a runtime's report, given the entries of not-applicable.js for that runtime: each
 * failure that no entry lists, and each entry whose test passes or does not exist.
 */
export function problemsIn({ passed, failures }, entries) {
  const lists = ({ file, title }, test) =>
    test.startsWith(`${file} > `) && test.endsWith(` > ${title}`);
  const unlisted = failures
    .filter(({ test }) => !entries.some((entry) => lists(entry, test)))
    .map(({ test, message }) => `${test}: ${message}`);
  const stale = entries.flatMap((entry) => {
    const name = `${entry.file} > ${entry.title}`;
    if (passed.some((test) => lists(entry, test))) return `${name}: listed, but it passes`;
    return failures.some(({ test }) => lists(entry, test)) ? [] : `${name}: listed, but not found`;
  });
  return [...unlisted, ...stale];
}
