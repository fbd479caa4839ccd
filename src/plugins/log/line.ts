import { peek } from '../../core/contract.js';
import { findDescriptor, isPlain } from '../../core/base/reflect.js';
import { printable } from '../text.js';
import { entriesOf, MASK, UNREAD } from './mask.js';
import type { LogEntry } from './index.js';

const MAX_TEXT = 60;
const MAX_VALUE = 120;
const MAX_ITEMS = 5;
const MAX_DEPTH = 2;

/** An entry as one line of bounded length, whatever text its values hold. */
export function lineOf(entry: LogEntry): string {
  const failed = 'error' in entry;
  const outcome = failed
    ? ` threw ${show(entry.error)}`
    : 'result' in entry
      ? ` → ${show(entry.result)}`
      : '';
  return printable(`${actionOf(entry)}${outcome} (${entry.ms.toFixed(1)} ms)`);
}

function actionOf({ kind, path, args = [], value }: LogEntry): string {
  const name = cut(path, MAX_VALUE) || '(delegate)';
  if (kind === 'get') return name;
  if (kind === 'set') return `${name} = ${show(value)}`;
  if (kind === 'delete') return `delete ${name}`;
  return `${kind === 'construct' ? 'new ' : ''}${name}(${some(args, show)})`;
}

function show(value: unknown): string {
  return cut(textOf(value, 0), MAX_VALUE);
}

function textOf(given: unknown, depth: number): string {
  const value = peek(given);
  if (value === undefined && given !== undefined) return '[delegate]';
  if (value === MASK || value === UNREAD) return value;
  if (typeof value === 'string') return JSON.stringify(cut(value, MAX_TEXT));
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return `[function ${dataText(value, 'name')}]`;
  if (typeof value !== 'object' || !value) return String(value);
  if (value instanceof Error) return `${classOf(value)}: ${dataText(value, 'message')}`;
  if (value instanceof Date) return Date.prototype.toJSON.call(value) ?? 'Invalid Date';

  const isList = Array.isArray(value) || value instanceof Set;
  const items =
    depth >= MAX_DEPTH
      ? '…'
      : some(entriesOf(value), ([key, inner]) => {
          const label = typeof key === 'string' ? cut(key, MAX_TEXT) : textOf(key, depth + 1);
          return `${isList ? '' : `${label}: `}${textOf(inner, depth + 1)}`;
        });
  const name = Array.isArray(value) || isPlain(value) ? '' : `${classOf(value)} `;
  return name + (isList ? `[${items}]` : `{${items}}`);
}

function some<T>(items: Iterable<T>, text: (item: T) => string): string {
  const texts: string[] = [];
  for (const item of items) {
    if (texts.length === MAX_ITEMS) return `${texts.join(', ')}, …`;
    texts.push(text(item));
  }
  return texts.join(', ');
}

function classOf(object: object): string {
  const Class: unknown = findDescriptor(object, 'constructor')?.value;
  return typeof Class === 'function' ? dataText(Class, 'name') : 'Object';
}

function dataText(object: object, key: string): string {
  const value: unknown = findDescriptor(object, key)?.value;
  return typeof value === 'string' ? value : '';
}

function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
