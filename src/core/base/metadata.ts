/** What reflect-metadata adds to `Reflect`, in a program that has loaded it. */
interface Metadata {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/**
 * Frameworks such as Nest file a function's routes and guards under its identity, so a function
 * that stands for another needs the same entries.
 */
export function copyMetadata(from: object, to: object): void {
  const store = Reflect as unknown as Metadata;
  for (const key of store.getOwnMetadataKeys?.(from) ?? []) {
    store.defineMetadata(key, store.getOwnMetadata(key, from), to);
  }
}
