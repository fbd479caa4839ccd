// For: reflect-metadata, and frameworks such as Nest that store routes, guards and parameters in it.
// It keys each entry by the identity of a class or a function, so a wrapper needs copies of them.
// Breaks when: a framework keeps a registry of its own, or reflect-metadata is loaded after wrapping.

import { ownKeys, prototypeChain, type Key } from '../base/reflect.js';

/** What reflect-metadata adds to `Reflect`, in a program that has loaded it. */
interface MetadataApi {
  getOwnMetadataKeys?(target: object, member?: Key): unknown[];
  getOwnMetadata(key: unknown, target: object, member?: Key): unknown;
  defineMetadata(key: unknown, value: unknown, target: object, member?: Key): void;
}

const api = Reflect as unknown as MetadataApi;

export function hasReflectMetadata(): boolean {
  return !!api.getOwnMetadataKeys;
}

/** Copies the entries of a class or a function, or with `member` those stored under that name. */
export function copyMetadata(from: object, to: object, member?: Key): void {
  for (const key of api.getOwnMetadataKeys?.(from, member) ?? []) {
    api.defineMetadata(key, api.getOwnMetadata(key, from, member), to, member);
  }
}

/** Also copies the entries under the name of each member, where Nest stores a method's parameters. */
export function copyClassMetadata(from: { readonly prototype: unknown }, to: object): void {
  if (!hasReflectMetadata()) return;
  const links = [from, ...prototypeChain(from.prototype as object)];
  const members = links.flatMap((link) => ownKeys(link));
  for (const member of new Set([undefined, ...members])) copyMetadata(from, to, member);
}

/**
 * Copies the entries of a class to its wrapper, and returns a function that copies back what
 * decorators have added to the wrapper since. Nest looks for guards on `instance.constructor`, which
 * is the original class.
 */
export function mirrorMetadata(
  Class: { readonly prototype: unknown },
  wrapper: object,
): () => void {
  const snapshot = {};
  copyClassMetadata(Class, wrapper);
  copyMetadata(Class, snapshot);
  return () => {
    for (const key of api.getOwnMetadataKeys?.(wrapper) ?? []) {
      const value = api.getOwnMetadata(key, wrapper);
      if (value !== api.getOwnMetadata(key, snapshot)) api.defineMetadata(key, value, Class);
    }
  };
}
