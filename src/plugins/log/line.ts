import { quoteText } from '../../base/errors.js';
import { isPlain, namesAndSymbols, type Members } from '../../base/reflect.js';
import { printable } from '../../base/text.js';
import type { LogEntry } from './entry.js';
import { classNameOf, classInfoOf, functionNameOf } from '../../compat/object-types.js';

const MAX_TEXT = 60;
const MAX_VALUE = 120;
const MAX_ITEMS = 5;
const MAX_DEPTH = 2;

/** What stands in for a value, such as `[redacted]` or `[Socket]`. */
const STAND_IN = /^\[[a-z][\w ]{2,56}]$/i;

/** A masked entry as one line of bounded length, whatever text its values hold. */
export function lineOf(entry: LogEntry): string {
  const failed = 'error' in entry;
  const outcome = failed
    ? ` threw ${show(entry.error)}`
    : 'result' in entry
      ? ` → ${show(entry.result)}`
      : '';
  return printable(`${actionOf(entry)}${outcome} (${entry.ms.toFixed(1)} ms)`);
}

function actionOf(entry: LogEntry): string {
  const { kind, path, args } = entry;
  const name = cut(path, MAX_VALUE) || '(delegate)';
  if (kind === 'get') return name;
  if (kind === 'set') return `${name} = ${'value' in entry ? show(entry.value) : '…'}`;
  if (kind === 'delete') return `delete ${name}`;
  return `${kind === 'construct' ? 'new ' : ''}${name}(${args ? some(args, show) : '…'})`;
}

function show(value: unknown): string {
  try {
    return cut(textOf(value, 0), MAX_VALUE);
  } catch {
    // A Proxy may answer once and throw the next time.
    return '[unreadable]';
  }
}

function textOf(value: unknown, depth: number): string {
  if (typeof value === 'string')
    return value[0] === '[' && STAND_IN.test(value) ? value : quoteText(cut(value, MAX_TEXT));
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `[function ${functionNameOf(value)}]`;
  if (typeof value !== 'object' || !value) return String(value);
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  const { category } = classInfoOf(value);
  if (category === 'error') return `${classNameOf(value)}: ${(value as Error).message}`;
  if (category === 'text') return cut((value as URL).toString(), MAX_TEXT);

  const items = depth >= MAX_DEPTH ? '…' : itemsOf(value, category, depth + 1);
  if (Array.isArray(value)) return `[${items}]`;
  if (isPlain(value)) return `{${items}}`;
  return category === 'Set'
    ? `${classNameOf(value)} [${items}]`
    : `${classNameOf(value)} {${items}}`;
}

function itemsOf(object: object, category: string, depth: number): string {
  const pair = (key: unknown, value: unknown): string =>
    `${typeof key === 'string' ? cut(key, MAX_TEXT) : textOf(key, depth)}: ${textOf(value, depth)}`;
  if (Array.isArray(object) || category === 'Set')
    return some(object as Iterable<unknown>, (item) => textOf(item, depth));
  if (category === 'Map') return some(object as Map<unknown, unknown>, (entry) => pair(...entry));
  return some(namesAndSymbols(object), (key) => pair(key, (object as Members)[key]));
}

function some<T>(items: Iterable<T>, text: (item: T) => string): string {
  let line = '';
  let count = 0;
  for (const item of items) {
    if (count === MAX_ITEMS) return `${line}, …`;
    line += count++ ? `, ${text(item)}` : text(item);
  }
  return line;
}

function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
