// A step of a builder may be replayed long after the caller took it, and the caller may have changed its
// arguments since. Some builders read an argument at once, and others when they run. So a late step gets
// copies of what has changed, with the old contents, and these catch up as soon as it returns.

import { getOwnPropertyDescriptor, getPrototypeOf, ownKeys, type Key } from '../../base/reflect.js';
import { isWrapper } from '../../base/registry.js';
import { isPlainData, search } from '../../base/search.js';

type Contents = Map<Key, PropertyDescriptor>;

/** How many members are recorded for one step, nearest first. */
const MAX_MEMBERS = 1000;

function contentsOf(object: object): Contents {
  return new Map(ownKeys(object).map((key) => [key, getOwnPropertyDescriptor(object, key) ?? {}]));
}

function changedKeys(before: Contents, now: Contents): Key[] {
  return [...new Set([...before.keys(), ...now.keys()])].filter(
    (key) =>
      before.has(key) !== now.has(key) || !Object.is(before.get(key)!.value, now.get(key)!.value),
  );
}

/** Arguments, with a record of what their plain objects and arrays hold. No getter runs. */
export class ArgumentSnapshot {
  readonly #args: unknown[];
  readonly #recorded = new Map<object, Contents>();

  constructor(args: unknown[]) {
    this.#args = args;
    let room = MAX_MEMBERS;
    const recordUntilFull = (object: object): boolean => {
      if (isWrapper(object) || !isPlainData(object)) return false;
      if (Array.isArray(object) && object.length >= room) return false;
      const contents = contentsOf(object);
      if ((room -= contents.size) >= 0) this.#recorded.set(object, contents);
      return room < 0;
    };
    search(args, recordUntilFull, { enters: (object) => this.#recorded.has(object) });
  }

  /** The arguments, and the earlier state of each that has changed. */
  all(): unknown[] {
    const copies = this.#copies();
    return this.#args.flatMap((arg) => (copies.has(arg) ? [arg, copies.get(arg)] : [arg]));
  }

  replay(step: (args: unknown[]) => unknown): unknown {
    const copies = this.#copies();
    const result = step(this.#args.map((arg) => copies.get(arg) ?? arg));
    for (const [object, copy] of copies as Map<object, object>) {
      const now = contentsOf(object);
      for (const key of changedKeys(this.#recorded.get(object)!, now)) {
        if (now.has(key)) Reflect.defineProperty(copy, key, now.get(key)!);
        else Reflect.deleteProperty(copy, key);
      }
    }
    return result;
  }

  /** A copy of each object that has changed or leads to one that has, as it was. The others stay themselves. */
  #copies(): Map<unknown, object> {
    const copies = new Map<unknown, object>();
    const recorded = [...this.#recorded].reverse();
    const add = (object: object): unknown =>
      copies.set(
        object,
        Object.setPrototypeOf(Array.isArray(object) ? [] : {}, getPrototypeOf(object)) as object,
      );
    for (const [object, before] of recorded)
      if (changedKeys(before, contentsOf(object)).length) add(object);
    for (let size = 0; size < copies.size;) {
      size = copies.size;
      for (const [object, before] of recorded) {
        if (!copies.has(object) && [...before.values()].some(({ value }) => copies.has(value)))
          add(object);
      }
    }
    for (const [object, copy] of copies) {
      for (const [key, member] of this.#recorded.get(object as object)!) {
        const value = copies.get(member.value);
        Object.defineProperty(copy, key, value ? { ...member, value } : member);
      }
    }
    return copies;
  }
}
