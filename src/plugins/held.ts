// What arguments and results hold inside their data. Looking runs no getter, and loads no source.

import { getOwnPropertyDescriptor, isPlain, namesAndSymbols, type Key } from '../base/reflect.js';
import { isDelegate } from '../contract.js';

/** An object with more keys than this is taken for a table of data, and is listed only once. */
const MANY_KEYS = 1000;
const tables = new WeakSet<object>();

/**
 * The instances and delegates among some values, and in their arrays and plain objects at any depth.
 * It goes level by level, and looks at `most` items and properties.
 */
export function instancesIn(values: readonly unknown[], most: number = Infinity): object[] {
  const instances: object[] = [];
  const queue = new Set(values);
  for (const value of queue) {
    if (typeof value !== 'object' || !value) continue;
    if (!isData(value)) instances.push(value);
    else if (most > 0) {
      const inner = fieldsOf(value, most);
      most -= inner.length;
      for (const one of inner) if (typeof one === 'object') queue.add(one);
    }
  }
  return instances;
}

export function isData(value: unknown): boolean {
  try {
    return !isDelegate(value) && (Array.isArray(value) || isPlain(value));
  } catch {
    // A revoked Proxy holds nothing, as an empty record does.
    return true;
  }
}

/** The values of up to `most` of an object's own properties. */
export function fieldsOf(object: object, most: number = Infinity): unknown[] {
  if (isDelegate(object) || ArrayBuffer.isView(object) || tables.has(object)) return [];
  const fields: unknown[] = [];
  try {
    const keys: Key[] | undefined = Array.isArray(object) ? undefined : namesAndSymbols(object);
    if (keys && keys.length > MANY_KEYS) return (tables.add(object), fields);
    const count = Math.min((keys ?? (object as unknown[])).length, most);
    for (let at = 0; at < count; at++)
      fields.push(getOwnPropertyDescriptor(object, keys ? keys[at]! : at)?.value);
  } catch {
    // A Proxy that refuses to be looked at must not fail the call.
  }
  return fields;
}
