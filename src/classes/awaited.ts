// No hook runs after a subclass's constructor, so an accessor watches each member that it may yet set.

import { DelegateError, quoteAll, quote } from '../base/errors.js';
import {
  findDescriptor,
  getOwnPropertyDescriptor,
  type Key,
  type Members,
} from '../base/reflect.js';
import { shared } from '../base/shared.js';
import type { Handling } from '../compat/source-text.js';

/** The getters that stand in for members which a subclass has yet to set. */
const standIns = shared('awaited', new WeakSet<object>());

/** The members of one synchronous run's instances that are looked at again once it is over. */
const MAX_RECHECKS = 1000;
const rechecks: (() => void)[] = [];

export function isMissing(instance: object, key: Key): boolean {
  const descriptor = findDescriptor(instance, key);
  return descriptor?.get ? standIns.has(descriptor.get) : descriptor?.value === undefined;
}

/** Stands in for a member until it has a value, and fails a read before that. */
export function awaitMember(
  instance: object,
  key: Key,
  name: string,
  { peeks, writes }: Handling,
): void {
  let isSet = false;
  const standIn = {
    configurable: true,
    enumerable: false,
    get(): undefined {
      if (peeks-- <= 0) throw lacks(name, [key]);
    },
    set(value: unknown): void {
      if (value !== undefined) {
        isSet = true;
        Object.defineProperty(instance, key, { value, writable: true, enumerable: true });
      } else if (--writes <= 0) throw lacks(name, [key]);
    },
  };
  standIns.add(standIn.get);
  Reflect.defineProperty(instance, key, standIn);
  // A field is defined over the stand-in, unseen, even where its value is `undefined`.
  afterThisRun(() => {
    peeks = 0;
    if (!isSet && isMissing(instance, key)) Reflect.defineProperty(instance, key, standIn);
  });
}

/** Watches a member that has its value, until the subclass's constructor assigns another. */
export function awaitOverride(instance: object, key: Key, name: string, handling: Handling): void {
  const own = getOwnPropertyDescriptor(instance, key);
  const found = findDescriptor(instance, key)!;
  const get = (): unknown => found.value;
  /** It fails where the subclass has sealed or frozen the instance. */
  function restore(): boolean {
    if (getOwnPropertyDescriptor(instance, key)?.get !== get) return true;
    return own ? Reflect.defineProperty(instance, key, own) : Reflect.deleteProperty(instance, key);
  }
  function set(value: unknown): void {
    if (restore()) {
      if (value === undefined) awaitMember(instance, key, name, handling);
      (instance as Members)[key] = value;
    } else if (own && !Object.isFrozen(instance)) found.value = value;
    else throw new TypeError(`Cannot assign to ${quote(key)}: its object is locked.`);
  }
  if (found.writable && afterThisRun(restore))
    Reflect.defineProperty(instance, key, { get, set, configurable: true });
}

/** Queues a check for the end of the current synchronous run, and returns whether there was room. */
function afterThisRun(recheck: () => void): boolean {
  if (rechecks.length >= MAX_RECHECKS) return false;
  if (rechecks.push(recheck) === 1)
    void Promise.resolve().then(() => rechecks.splice(0).forEach((run) => run()));
  return true;
}

export function lacks(name: string, keys: readonly unknown[]): DelegateError {
  return new DelegateError(
    'MISSING_MEMBER',
    `Cannot use this ${quote(name)}: it lacks ${quoteAll(keys)}. Set that in the constructor, or declare it in the class.`,
  );
}
