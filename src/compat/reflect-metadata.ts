import type { Key } from '../base/reflect.js';

/** What reflect-metadata adds to `Reflect`, in a program that has loaded it. */
export interface Metadata {
  getOwnMetadataKeys?(target: object, member?: Key): unknown[];
  getOwnMetadata(key: unknown, target: object, member?: Key): unknown;
  defineMetadata(key: unknown, value: unknown, target: object, member?: Key): void;
}

/**
 * Frameworks such as Nest file a function's routes and guards under its identity, so a function
 * that stands for another needs the same entries. With `member`, they are those under that name.
 */
export function copyMetadata(from: object, to: object, member?: Key): void {
  const store = Reflect as unknown as Metadata;
  for (const key of store.getOwnMetadataKeys?.(from, member) ?? []) {
    store.defineMetadata(key, store.getOwnMetadata(key, from, member), to, member);
  }
}
