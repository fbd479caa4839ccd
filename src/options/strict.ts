// The option `strict`: the check of the plugins' literal paths against the target. A plugin whose path
// leads nowhere does nothing, and a guard that does nothing is worse than none.

import { quote } from '../base/errors.js';
import {
  findDescriptor,
  isFunction,
  isObject,
  prototypeChain,
  tryOr,
  type Members,
} from '../base/reflect.js';
import { refuseOrWarn, warnOnce } from '../base/warn.js';
import { matches } from '../core/pipeline/match.js';
import { literalPathsOf } from '../core/pipeline/pipeline.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import { targetsOf } from '../core/wrapper/binding.js';
import type { Hooks } from '../core/wrapper/hooks.js';
import type { Wrapper } from '../core/wrapper/wrapper.js';
import { addedMembersOf } from './extend.js';
import type { AnyOptions } from './types.js';

/** The fault of a missing member whose name is like no other. Such a member may still be added. */
const ABSENT = 'it does not exist. Correct it';

/** The check runs on the first target that is loaded, and under `strict` on each one until it passes. */
export function strictHooks(options: AnyOptions): Hooks | undefined {
  const { strict, plugins = [] } = options;
  if (strict === false || !plugins.some(({ match, paths }) => match ?? paths)) return undefined;
  let hasPassed = false;

  function checkTarget(wrapper: Wrapper, mayRefuse: boolean): boolean {
    if (!hasPassed && isLoaded(wrapper.self)) {
      for (const plugin of plugins) checkPlugin(wrapper, plugin, options);
      hasPassed = true;
    }
    return mayRefuse || (!!strict && !hasPassed);
  }

  return { checkTarget };
}

function checkPlugin(wrapper: Wrapper, plugin: Plugin, options: AnyOptions): void {
  for (const given of literalPathsOf(plugin)) {
    const path = given.replace(/=$/, '');
    const fault = faultOf(wrapper, path, options);
    // A write creates its member.
    const isWritten = path !== given || (plugin.set && !plugin.call);
    if (fault === ABSENT && isWritten) continue;
    if (!fault && plugin.call && !plugin.get && !plugin.set) warnIfNamespace(wrapper, path);
    if (fault !== ABSENT || options.strict) report(path, fault, options);
    // A method may be added right after wrapping, so the warning waits for the current code to finish.
    else void Promise.resolve().then(() => report(path, faultOf(wrapper, path, options), options));
  }
}

/** Such a path exists, so `strict` has never refused it. */
function warnIfNamespace({ slot }: Wrapper, path: string): void {
  const step = (object: unknown, key: string): unknown =>
    isObject(object) && isLoaded(object) && findDescriptor(object, key)?.value;
  const value = tryOr(() => path.split('.').reduce(step, slot.ifLoaded()), undefined);
  if (!isObject(value) || isFunction(value)) return;
  warnOnce(`${quote(path)} matches no call: it is not a method. Write ${quote(`${path}.*`)}.`);
}

function report(path: string, fault: string | undefined, { strict }: AnyOptions): void {
  if (fault) refuseOrWarn(strict, 'UNKNOWN_MEMBER', `Cannot match ${quote(path)}: ${fault}`, path);
}

/** Whether an object can be inspected without loading a source. */
const isLoaded = (value: unknown): value is Members => targetsOf(value).every(isObject);

/** What is wrong with a path, and the way out. It returns nothing if it finds no fault or cannot be sure. */
function faultOf(wrapper: Wrapper, path: string, options: AnyOptions): string | undefined {
  const { deep, returns, profile } = options;
  const steps = path.replace(/\(\).*|\.\*$/, '').split('.');
  const added = addedMembersOf(wrapper);
  // A Proxy may throw when it is inspected, and that must not stop it from being wrapped.
  return tryOr(() => {
    const object = added && steps[0]! in added ? added : wrapper.slot.ifLoaded();
    // A key may have a dot in it, and a symbol's description often has.
    if (path in object! || path.includes('Symbol(')) return undefined;
    const isWrapped = (call: string): boolean =>
      !!returns || matches(profile?.parts ?? [], { path: call, key: call.split('.').at(-1) });
    const wrapsResults = isWrapped(steps.join('.'));
    if (!wrapsResults && path.includes('()'))
      return 'it needs "returns", or "parts" in a profile. Add one';
    const unwrapped = callsIn(path).find((call) => !isWrapped(call));
    if (unwrapped)
      return `${quote(unwrapped)} is not in "parts". Add it, or leave that step out if it returns its own object`;
    if (!deep && (wrapsResults ? steps[1] : path.includes('.'))) return 'it needs "deep". Add that';
    // The empty path names the delegate itself.
    return steps[0] ? missingStepIn(object, steps) : undefined;
  }, undefined);
}

/** The calls that a path passes through: `a` and `a().b` for `a().b().c`. */
function callsIn(path: string): string[] {
  return Array.from(path.matchAll(/\(\)/g), ({ index }) => path.slice(0, index));
}

function missingStepIn(object: unknown, steps: readonly string[]): string | undefined {
  for (const step of steps) {
    // The value of a getter, of an empty field and of a list's item is not known yet.
    if (!isLoaded(object) || /^\d+$/.test(step)) return undefined;
    // This read runs no getter: only a Proxy returns something for a key that is not `in` it.
    if (!(step in object) && object[step] === undefined) {
      const similar = prototypeChain(object)
        .flatMap(Object.getOwnPropertyNames)
        .find((key) => isTypoOf(key, step));
      return similar ? `it does not exist. Write ${quote(similar)}` : ABSENT;
    }
    object = findDescriptor(object, step)?.value;
  }
  return undefined;
}

/** Whether two names differ only in case, in the order of their letters, or by a letter or two. */
function isTypoOf(key: string, step: string): boolean {
  let rest = key.toLowerCase();
  const extra = [...step.toLowerCase()].filter(
    (letter) => rest === (rest = rest.replace(letter, '')),
  );
  return extra.length + rest.length <= Math.min(key[0] === step[0] ? 2 : 1, step.length / 3);
}
