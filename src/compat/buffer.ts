// Node's Buffer, which Bun, Deno and Workers with `nodejs_compat` have too. The global is looked up at
// each use. A Buffer from the npm package `buffer` is recognised only if that package set the global.

interface BufferClass {
  isBuffer(value: unknown): boolean;
  from(text: string, encoding: 'base64'): object;
}

const bufferClass = (): BufferClass | undefined => (globalThis as { Buffer?: BufferClass }).Buffer;

/** The bytes of a Buffer in base64, or `undefined` for any other value. */
export function bufferToBase64(value: object): string | undefined {
  if (!bufferClass()?.isBuffer(value)) return undefined;
  return (value as { toString(encoding: string): string }).toString('base64');
}

/** Throws in a runtime that has no Buffer. */
export function bufferFromBase64(text: string): object {
  return bufferClass()!.from(text, 'base64');
}
