// The class tools wrap classes and methods. The source text of a wrapper says nothing about the
// user's code, so every question about source text is asked of the function behind it.

import { isFunction, sourceOf, type Callable } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';

/** Maps each wrapper that a class tool made to the user's class or method. */
export const originalFunctions: WeakMap<object, object> = shared('originals', new WeakMap());

export function originalFunctionOf<T>(fn: T): T {
  return (originalFunctions.get(fn as object) as T | undefined) ?? fn;
}

export function originalSourceOf(fn: unknown): string {
  return sourceOf(originalFunctionOf(fn));
}

/** The own methods, getters and setters of an object. */
export function ownFunctionsOf(object: object): Callable[] {
  return Object.values(Object.getOwnPropertyDescriptors(object))
    .flatMap((descriptor) => Object.values(descriptor) as unknown[])
    .filter(isFunction);
}

/** The text of a class without the text of some of its members. Members that it lacks are ignored. */
export function withoutMembers(text: string, members: readonly string[]): string {
  const ranges: [start: number, end: number][] = [];
  let at = 0;
  for (const member of members) {
    // Members are usually listed in the order of the text, so each search continues the last one.
    let start = text.indexOf(member, at);
    if (start < 0) start = text.indexOf(member);
    if (start >= 0) ranges.push([start, (at = start + member.length)]);
  }
  let rest = '';
  at = 0;
  for (const [start, end] of ranges.sort((a, b) => a[0] - b[0])) {
    rest += text.slice(at, start);
    at = Math.max(at, end);
  }
  return rest + text.slice(at);
}
