/** How many entries a table that is keyed by member name or path may hold. */
export const MAX_NAMES = 1000;

/** Stores an entry in a table of at most `MAX_NAMES` entries. A full table drops its oldest entry first. */
export function setBounded<K, V>(
  table: Map<K, V>,
  key: K,
  value: V,
  onDrop?: (dropped: V) => void,
): V {
  if (table.size >= MAX_NAMES && !table.has(key)) {
    const [oldest, dropped] = table.entries().next().value as [K, V];
    table.delete(oldest);
    onDrop?.(dropped);
  }
  table.set(key, value);
  return value;
}

/** The entry of a WeakMap, made on first use. */
export function getOrCreate<K extends object, V>(table: WeakMap<K, V>, key: K, make: () => V): V {
  let value = table.get(key);
  if (value === undefined) table.set(key, (value = make()));
  return value;
}
