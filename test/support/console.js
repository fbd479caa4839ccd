import { pause } from './index.js';

/** The lines that `work` sends to `console.warn` and `console.error`, at once or soon after. */
export async function consoleOf(work) {
  const { warn, error } = console;
  const lines = { warn: [], error: [] };
  console.warn = (...parts) => lines.warn.push(parts.join(' '));
  console.error = (...parts) => lines.error.push(parts.join(' '));
  try {
    await work();
    await pause();
  } finally {
    Object.assign(console, { warn, error });
  }
  return lines;
}
