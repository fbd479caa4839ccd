// For: Jest's jsdom and Hermes, which have no `structuredClone`.
// The loss there: the copy of a resizable ArrayBuffer has a fixed length.

import { tagOf, type Members } from '../base/reflect.js';

type ViewClass = new (buffer: object, offset: number, length: number) => object;

/**
 * Copies the internal state of a Date, a RegExp, an ArrayBuffer, a typed array or a DataView. For any
 * other object it returns `undefined`.
 */
export function copyBuiltIn(value: object): object | undefined {
  const tag = tagOf(value);
  if (!ArrayBuffer.isView(value) && !/^(Date|RegExp|ArrayBuffer)$/.test(tag)) return undefined;
  if (typeof structuredClone === 'function') return structuredClone(value);
  if (tag === 'Date') return new Date(value as Date);
  if (tag === 'RegExp') return new RegExp(value as RegExp);
  if (!ArrayBuffer.isView(value)) return new Uint8Array(value as ArrayBuffer).slice().buffer;
  // Only a typed array has a class name here. A subclass may have changed the ordinary tag.
  const name: unknown = Reflect.get(Uint8Array.prototype, Symbol.toStringTag, value);
  const View = (name ? (globalThis as Members)[name as string] : DataView) as ViewClass;
  const { buffer, byteOffset, byteLength } = value;
  const length = name ? (value as Uint8Array).length : byteLength;
  return new View(copyBuiltIn(buffer) ?? buffer, byteOffset, length);
}
