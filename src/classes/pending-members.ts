// No hook runs after the constructor of a subclass. So `required` defines a temporary accessor for each
// member that the subclass may still set, and checks the member again in a microtask.

import { setBounded } from '../base/bounded.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import {
  findDescriptor,
  getOwnPropertyDescriptor,
  type Key,
  type Members,
} from '../base/reflect.js';
import { shared } from '../base/shared.js';
import type { MemberUsage } from '../compat/source-text/subclasses.js';

/** The getters of the members that a subclass has not set yet. */
const placeholderGetters = shared('awaited', new WeakSet<object>());

/** The checks that wait for the end of the current synchronous run. Each keeps an instance alive. */
const rechecks = new Map<object, () => void>();
/** The number of the current synchronous run. */
let currentRun = 0;

export function isMissing(instance: object, key: Key): boolean {
  const descriptor = findDescriptor(instance, key);
  return descriptor?.get ? placeholderGetters.has(descriptor.get) : descriptor?.value === undefined;
}

/** Defines an accessor that throws when it is read, and that is replaced by the first real value. */
export function expectMember(
  instance: object,
  key: Key,
  name: string,
  { defaultingReads, writes }: MemberUsage,
): void {
  const run = currentRun;
  let isSet = false;
  const placeholder = {
    configurable: true,
    enumerable: false,
    get(): undefined {
      if (run !== currentRun || defaultingReads-- <= 0) throw missingMemberError(name, [key]);
    },
    set(value: unknown): void {
      if (value !== undefined) {
        isSet = true;
        Object.defineProperty(instance, key, { value, writable: true, enumerable: true });
      } else if (--writes <= 0) throw missingMemberError(name, [key]);
    },
  };
  placeholderGetters.add(placeholder.get);
  Reflect.defineProperty(instance, key, placeholder);
  // A class field replaces the accessor without calling its setter, even if its value is `undefined`.
  afterThisRun(() => {
    if (!isSet && isMissing(instance, key)) Reflect.defineProperty(instance, key, placeholder);
  });
}

/** For a member that has a value already: detects a subclass that overwrites it with `undefined`. */
export function watchOverride(instance: object, key: Key, name: string, usage: MemberUsage): void {
  const own = getOwnPropertyDescriptor(instance, key);
  const found = findDescriptor(instance, key)!;
  const get = (): unknown => found.value;
  /** Removes the accessor. It returns false if the subclass has sealed or frozen the instance. */
  function restore(): boolean {
    if (getOwnPropertyDescriptor(instance, key)?.get !== get) return true;
    return own ? Reflect.defineProperty(instance, key, own) : Reflect.deleteProperty(instance, key);
  }
  function set(value: unknown): void {
    if (restore()) {
      if (value === undefined) expectMember(instance, key, name, usage);
      (instance as Members)[key] = value;
    } else if (own && !Object.isFrozen(instance)) found.value = value;
    else throw new TypeError(`Cannot assign to ${quote(key)}: its object is locked.`);
  }
  if (!found.writable) return;
  afterThisRun(restore);
  Reflect.defineProperty(instance, key, { get, set, configurable: true });
}

/**
 * Queues a check for the end of the current synchronous run. When the queue is full, its oldest check
 * runs early: that instance is complete, unless its own constructor has made all the later ones.
 */
function afterThisRun(recheck: () => void): void {
  if (!rechecks.size) void Promise.resolve().then(endRun);
  setBounded(rechecks, recheck, recheck, (oldest) => oldest());
}

function endRun(): void {
  currentRun++;
  const due = [...rechecks.values()];
  rechecks.clear();
  for (const recheck of due) recheck();
}

export function missingMemberError(name: string, keys: readonly unknown[]): DelegateError {
  return new DelegateError(
    'MISSING_MEMBER',
    `Cannot use this ${quote(name)}: it lacks ${quoteAll(keys)}. Set that in the constructor, or declare it in the class.`,
  );
}
