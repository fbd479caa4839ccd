// What a function or a class was before it was compiled, and whether a function uses `this`.
//
// For: the output of tsc, esbuild, Babel and SWC, for targets that lack `async` or classes.
// Breaks when: a compiler changes its helpers or its generated names; Babel's ES5 output is minified;
// or a function reaches `this` through `eval`.

import { isNative, sourceOf } from '../../base/reflect.js';
import { lastBlockOf, codeOf } from './scanner.js';

/** The `return` statement by which compiled code runs the body of an `async` function. */
const ASYNC_HELPER_CALL =
  /(?<![\w$.])return(\s*(\(0,\s*)?[\w$.]+\)?\((this|null|void 0),\s*(void 0|null|arguments),\s*(void 0,\s*\(?function\b|\(?function\s*\*)| _async_?to_?generator\(| [\w$.]+\(function\*\(\)\{}\)\(\))/i;

/** Babel compiles `async function load` to a `load` that only calls `_load`. */
const BABEL_FORWARDER =
  /^function ([\w$]+)\([^)]*\)\s*\{\s*return _\1\d*\.apply\(this, arguments\);\s*}/;

/** Whether a function was `async` before it was compiled. In doubt it returns false. */
export function wasAsync(fn: unknown): boolean {
  const code = codeOf(fn);
  return ASYNC_HELPER_CALL.test(lastBlockOf(code) ?? '') || BABEL_FORWARDER.test(code);
}

/** Whether a function may continue after it has returned, as a compiled `async` function does. */
export function mayResume(fn: unknown): boolean {
  const resumes = /function\s*\*|\.(then\(|label\b)|\.apply\(this,\s*arguments/;
  return resumes.test(codeOf(fn)) || wasAsync(fn);
}

/** Whether a function may use its `this`. A native function may, unless it is bound. */
export function mayUseThis(fn: { readonly name: string }): boolean {
  return isNative(fn) ? !/^bound /.test(fn.name) : /\b(this|super)\b/.test(sourceOf(fn));
}

/** Whether a class was written without a name. For ES5, tsc, Babel and SWC generate one. */
export function wasAnonymous(Class: { readonly name: string }): boolean {
  return /^(class_\d+|_class\d*|)$/.test(Class.name);
}
