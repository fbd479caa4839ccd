import { copyMetadata, type Metadata } from '../compat/reflect-metadata.js';
import { prototypeChain, ownKeys } from '../base/reflect.js';
import type { Class } from './class.js';

const store = Reflect as unknown as Metadata;

export function hasMetadataStore(): boolean {
  return !!store.getOwnMetadataKeys;
}

/** Nest files a method's parameters on the class, under the name of that method. */
export function copyClassMetadata(from: Class, to: object): void {
  if (!hasMetadataStore()) return;
  const members = [from, ...prototypeChain(from.prototype as object)].flatMap((link) =>
    ownKeys(link),
  );
  for (const member of new Set([undefined, ...members])) copyMetadata(from, to, member);
}

/**
 * An instance names the class as written for its `constructor`, and Nest looks for guards there.
 * The function that this returns hands down what decorators have put on the wrapper since.
 */
export function lendMetadata(Class: Class, wrapper: object): () => void {
  const lent = {};
  copyClassMetadata(Class, wrapper);
  copyMetadata(Class, lent);
  return () => {
    for (const key of store.getOwnMetadataKeys?.(wrapper) ?? []) {
      const value = store.getOwnMetadata(key, wrapper);
      if (value !== store.getOwnMetadata(key, lent)) store.defineMetadata(key, value, Class);
    }
  };
}
