// Measures a result before it is serialised or cloned. A few objects that share their parts can make
// gigabytes of text, so each part counts as often as it would be written.

import { getOwnPropertyDescriptor, isObject, isPlain, tagOf } from '../../base/reflect.js';
import type { SizeBudget } from '../../base/value-key.js';

/** What will write the value. A clone holds each object once, and shares nothing else. */
export type Writer = 'json' | 'serializer' | 'clone';

/** What `exceededLimit` returns at the first part that JSON cannot hold. */
export const NOT_JSON = 'more than JSON data';

export type Binary = ArrayBufferView | ArrayBuffer;

export function isBinary(value: object): value is Binary {
  return ArrayBuffer.isView(value) || tagOf(value) === 'ArrayBuffer';
}

/** What the built-in classes hold outside their properties. */
export const BUILT_IN_CONTENTS: ReadonlyMap<string, (value: never) => Iterable<unknown>> = new Map<
  string,
  (value: never) => Iterable<unknown>
>([
  ['Date', (date: Date) => [date.getTime()]],
  ['RegExp', (pattern: RegExp) => [pattern.source, pattern.flags]],
  ['Error', (error: Error) => [error.name, error.message]],
  ['Map', keysAndValuesOf],
  ['Set', (set: Set<unknown>) => set],
]);

function* keysAndValuesOf(map: Map<unknown, unknown>): Iterable<unknown> {
  for (const entry of map) yield* entry;
}

/** The size of one object with all that it holds. */
interface Size {
  readonly values: number;
  readonly characters: number;
  readonly levels: number;
}

/** A smaller object is measured again wherever it occurs, which is cheaper than remembering it. */
const WORTH_REMEMBERING = 32;

/** Names the first limit that a value passes, if any. The walk stops there, and runs no getter. */
export function exceededLimit(
  top: unknown,
  writer: Writer,
  budget: SizeBudget,
): string | undefined {
  /** The objects on the way to the current one. For a clone, all that have been seen. */
  const seen = new Set<object>();
  const sizes = new Map<object, Size>();
  /** The size of a part of a cycle depends on the way to it, so none is remembered after one. */
  let hasCycle = false;
  let deepest = 0;

  function measure(value: unknown, depth: number): string | undefined {
    if (typeof value === 'string') return budget.addCharacters(value.length);
    if (!isObject(value)) return undefined;
    if (seen.has(value)) return ((hasCycle = true), writer === 'json' ? 'a cycle' : undefined);
    const size = sizes.get(value);
    if (size) {
      deepest = Math.max(deepest, depth + size.levels);
      return budget.addValues(size.values, deepest) ?? budget.addCharacters(size.characters);
    }
    const [{ values, characters }, deepestBefore] = [budget, deepest];
    deepest = depth;
    seen.add(value);
    const limit = measureContents(value, depth);
    if (writer === 'clone') return limit;
    seen.delete(value);
    if (!hasCycle && budget.values - values >= WORTH_REMEMBERING) {
      sizes.set(value, {
        values: budget.values - values,
        characters: budget.characters - characters,
        levels: deepest - depth,
      });
    }
    deepest = Math.max(deepest, deepestBefore);
    return limit;
  }

  function measureContents(object: object, depth: number): string | undefined {
    const isArray = Array.isArray(object);
    let limit = isArray || isPlain(object) ? undefined : measureInstance(object, depth);
    if (limit || ArrayBuffer.isView(object)) return limit;
    const names = isArray ? undefined : Object.keys(object);
    // A sparse array is written to its full length.
    const { length } = names ?? (object as unknown[]);
    limit = budget.addValues(length, writer === 'clone' ? 0 : depth);
    for (let at = 0; at < length && !limit; at++) {
      const member = getOwnPropertyDescriptor(object, names ? names[at]! : at);
      if (member?.get && writer === 'json') return NOT_JSON;
      limit = measure(names?.[at], depth) ?? measure(member?.value, depth + 1);
    }
    return limit;
  }

  function measureInstance(object: object, depth: number): string | undefined {
    // The bytes of a clone lie outside the heap.
    const bytes = isBinary(object) && writer !== 'clone' ? object.byteLength : 0;
    let limit = budget.addCharacters(bytes) ?? (writer === 'json' ? NOT_JSON : undefined);
    if (limit) return limit;
    const tag = tagOf(object);
    if (tag === 'Map' || tag === 'Set') limit = budget.addValues((object as Set<unknown>).size, 0);
    for (const part of BUILT_IN_CONTENTS.get(tag)?.(object as never) ?? []) {
      if ((limit ??= measure(part, depth + 1))) break;
    }
    return limit;
  }

  return measure(top, 1);
}
