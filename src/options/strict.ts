// The check of the plugins' literal paths. A plugin whose path leads nowhere does nothing, and a
// guard that does nothing is worse than none.

import { setBounded } from '../base/bounded.js';
import { DelegateError, quote } from '../base/errors.js';
import { findDescriptor, isObject, prototypeChain, type Members } from '../base/reflect.js';
import type { PluginEntry } from '../core/pipeline/pipeline.js';
import type { PathCheck } from '../core/wrapper/config.js';
import { wrapperOf, type Wrapper } from '../core/wrapper/wrapper.js';
import { targetsOf } from '../core/wrapper/binding.js';
import type { AnyOptions } from './types.js';

/** A program may wrap an object for each request, and is still told only once. */
const warned = new Map<string, true>();

/** The fault of a member that is missing, and whose name is like no other: it may yet be added. */
const ABSENT = 'it does not exist. Correct it';

/** Makes the check, if there is anything to check. It runs on the first target, until it passes. */
export function pathCheck(
  uses: readonly PluginEntry[],
  options: AnyOptions,
): PathCheck | undefined {
  const { strict } = options;
  if (strict === false || !uses.some(({ plugin }) => plugin.match ?? plugin.paths)) return;

  function check(wrapper: Wrapper, path: string, isWritten: unknown, isLastLook = strict): void {
    const fault = faultOf(wrapper, path, options);
    // A write makes its own member, and a method may be added right after wrapping.
    if (!fault || (fault === ABSENT && isWritten)) return;
    if (fault === ABSENT && !isLastLook)
      return queueMicrotask(() => check(wrapper, path, false, true));
    const message = `Cannot match ${quote(path)}: ${fault}, or pass "strict: false".`;
    if (strict) throw new DelegateError('UNKNOWN_MEMBER', message, { path });
    if (!warned.has(message)) console.warn(message);
    setBounded(warned, message, true);
  }

  function run(self: object): void {
    if (!uses.length || !isAtHand(self)) return;
    for (const { plugin } of uses) {
      for (const given of ([plugin.match, plugin.paths] as unknown[]).flat(Infinity)) {
        if (typeof given !== 'string') continue;
        const path = given.replace(/=$/, '');
        check(wrapperOf(self)!, path, path !== given || (plugin.set && !plugin.call));
      }
    }
    uses = [];
  }

  return { run, mayRefuse: () => !!strict && uses.length > 0 };
}

/** Runs the check on a new delegate whose target is known already. */
export function checkPathsEarly({ slot, rules, self }: Wrapper): void {
  if (slot.object) rules.settings.paths?.run(self);
}

/** Whether an object can be looked into without loading a source. */
const isAtHand = (value: unknown): value is Members => targetsOf(value).every(isObject);

/** What is wrong with a path, and the way out. It gives nothing where it cannot tell. */
function faultOf(
  { slot, extension }: Wrapper,
  path: string,
  { deep, returns }: AnyOptions,
): string | undefined {
  const steps = path.replace(/\(\).*|\.\*$/, '').split('.');
  try {
    let object: unknown =
      extension && steps[0]! in extension.members ? extension.members : slot.ifLoaded();
    // A key may have a dot in it, and a symbol's description often has.
    if (path in (object as object) || path.includes('Symbol(')) return;
    if (!returns && path.includes('()')) return 'it needs "returns". Add that';
    if (!deep && (returns ? steps[1] : path.includes('.'))) return 'it needs "deep". Add that';
    for (const step of steps) {
      // The delegate itself has no name. What a getter gives, an empty field and the items of a
      // list are not known yet.
      if (!steps[0] || !isAtHand(object) || /^\d+$/.test(step)) return;
      // No getter can run here: only a Proxy answers for a key that is not in it.
      if (!(step in object) && object[step] === undefined) {
        const near = prototypeChain(object)
          .flatMap(Object.getOwnPropertyNames)
          .find((key) => isNear(key, step));
        return near ? `it does not exist. Write ${quote(near)}` : ABSENT;
      }
      object = findDescriptor(object, step)?.value;
    }
  } catch {
    // A Proxy may refuse to be looked into, and that must not stop it from being wrapped.
  }
}

/** Whether two names differ only as a slip of the fingers would: in case, order, or a letter. */
function isNear(key: string, step: string): boolean {
  let rest = key.toLowerCase();
  const extra = [...step.toLowerCase()].filter(
    (letter) => rest === (rest = rest.replace(letter, '')),
  );
  return extra.length + rest.length <= Math.min(key[0] === step[0] ? 2 : 1, step.length / 3);
}
