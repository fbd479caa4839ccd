import { checkArgument, type Check } from '../../base/checks.js';
import { quoteText } from '../../base/errors.js';
import { isObject, isPlain, namesAndSymbols, type Key, type Members } from '../../base/reflect.js';
import { printable } from '../../base/text.js';
import {
  classInfoOf,
  classNameOf,
  functionNameOf,
  type ClassInfo,
} from '../../compat/object-types.js';
import type { LogEntry } from './entry.js';
import { UNREADABLE } from './names.js';

/** How much a line shows of one text, of one argument or result, of one list, and of nested values. */
const LINE_TEXT_LENGTH = 60;
const LINE_VALUE_LENGTH = 120;
const LINE_ITEMS = 5;
const LINE_LEVELS = 2;

/** A text that replaces a value, such as `[redacted]` or `[Socket]`. It is written without quotes. */
const PLACEHOLDER = /^\[[a-z][\w ]{2,56}]$/i;

type KeyLister = (object: object) => Key[];

const LOG_ENTRY: Check = [
  'the entry that log() passed to your sink',
  (value) =>
    isObject(value) &&
    typeof (value as LogEntry).path === 'string' &&
    typeof (value as LogEntry).ms === 'number',
];

/**
 * Formats an entry of `log` as one short line, with control characters escaped. It masks nothing, since
 * `log` has masked the entry already.
 *
 * @example
 * log({ to: (entry) => logger.info(formatEntry(entry)) });
 */
export function formatEntry(entry: LogEntry): string {
  checkArgument('a log entry', entry, LOG_ENTRY);
  return entryLine(entry, true);
}

/** Listing an object's symbols is slow, so it is skipped if masking has met no symbol as a key. */
export function entryLine(entry: LogEntry, mayHaveSymbolKeys: boolean): string {
  const keysOf = mayHaveSymbolKeys ? namesAndSymbols : Object.keys;
  const outcome =
    'error' in entry
      ? ` threw ${formatValue(entry.error, keysOf)}`
      : 'result' in entry
        ? ` → ${formatValue(entry.result, keysOf)}`
        : '';
  // toFixed(1) takes several times as long.
  const tenths = Math.max(Math.round(entry.ms * 10), 0);
  const ms = `${Math.floor(tenths / 10)}.${tenths % 10}`;
  return printable(`${formatOperation(entry, keysOf)}${outcome} (${ms} ms)`);
}

function formatOperation(entry: LogEntry, keysOf: KeyLister): string {
  const { kind, path, args } = entry;
  const name = truncate(path, LINE_VALUE_LENGTH) || '(delegate)';
  if (kind === 'get') return name;
  if (kind === 'set')
    return `${name} = ${'value' in entry ? formatValue(entry.value, keysOf) : '…'}`;
  if (kind === 'delete') return `delete ${name}`;
  let list = args ? '' : '…';
  for (let at = 0; args && at < args.length && at <= LINE_ITEMS; at++)
    list += (at ? ', ' : '') + (at < LINE_ITEMS ? formatValue(args[at], keysOf) : '…');
  return `${kind === 'construct' ? 'new ' : ''}${name}(${list})`;
}

function formatValue(value: unknown, keysOf: KeyLister): string {
  try {
    return truncate(formatNested(value, 0, LINE_VALUE_LENGTH, keysOf), LINE_VALUE_LENGTH);
  } catch {
    // A Proxy that could be read for masking may throw now.
    return UNREADABLE;
  }
}

/** Only the first `room` characters of the result are used, so formatting stops after them. */
function formatNested(value: unknown, level: number, room: number, keysOf: KeyLister): string {
  if (typeof value === 'string') {
    const isPlaceholder = value[0] === '[' && PLACEHOLDER.test(value);
    return isPlaceholder ? value : quoteText(truncate(value, LINE_TEXT_LENGTH));
  }
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `[function ${functionNameOf(value)}]`;
  if (typeof value !== 'object' || !value) return String(value);
  const { category } = classInfoOf(value);
  if (category === 'date') return (value as Date).toJSON() ?? 'Invalid Date';
  if (category === 'error') return formatError(value as Error);
  if (category === 'text') return truncate((value as URL).toString(), LINE_TEXT_LENGTH);

  const items = level >= LINE_LEVELS ? '…' : formatItems(value, category, level + 1, room, keysOf);
  if (Array.isArray(value)) return `[${items}]`;
  if (category === 'plain' || isPlain(value)) return `{${items}}`;
  return `${classNameOf(value)} ${category === 'Set' ? `[${items}]` : `{${items}}`}`;
}

function formatError(error: Error): string {
  const className = classNameOf(error);
  // That is the name which an anonymous class gets.
  return `${className === 'Object' ? error.name : className}: ${error.message}`;
}

function formatItems(
  object: object,
  category: ClassInfo['category'],
  level: number,
  room: number,
  keysOf: KeyLister,
): string {
  const isList = Array.isArray(object) || category === 'Set';
  const isMap = category === 'Map';
  const items = isList || isMap ? (object as Iterable<unknown>) : keysOf(object);
  let text = '';
  let count = 0;
  for (const item of items) {
    if (text.length > room) break;
    if (count > 0) text += ', ';
    if (count++ === LINE_ITEMS) return `${text}…`;
    let value = item;
    if (!isList) {
      const key = isMap ? (item as unknown[])[0] : item;
      value = isMap ? (item as unknown[])[1] : (object as Members)[key as string];
      text += `${typeof key === 'string' ? truncate(key, LINE_TEXT_LENGTH) : formatNested(key, level, room, keysOf)}: `;
    }
    text += formatNested(value, level, room - text.length, keysOf);
  }
  return text;
}

function truncate(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
