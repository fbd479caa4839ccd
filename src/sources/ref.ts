import { checkArgument, FUNCTION, KEY, OBJECT } from '../base/checks.js';
import { DelegateError, quote } from '../base/errors.js';
import {
  INSPECT,
  isFunction,
  isObject,
  kindOf,
  type Key,
  type Kind,
  type Members,
} from '../base/reflect.js';
import type { HandleOf } from '../options/types.js';
import { extensionSlots } from '../options/extend.js';
import { Slot, type Source } from '../core/target/slot.js';
import { checkResolved, refusingReentry, createSource, tryFindObject } from './source.js';

/** A computed value. It coerces and serialises like that value. */
export interface ReadonlyRef<T> extends Source<T>, HandleOf<{ value: T }> {
  readonly value: T;
  valueOf(): T;
}

/** A live property. */
export interface Ref<T> extends ReadonlyRef<T> {
  value: T;
}

/**
 * A value that is computed at each read, and cannot be written.
 *
 * @example
 * const area = ref(() => width.value * height.value);
 */
export function ref<T>(getter: () => T): ReadonlyRef<T>;
/**
 * A live property: `value` reads and writes it, and a delegate over it follows it.
 *
 * @example
 * const width = ref(box, 'w');
 * width.value += 2;
 */
export function ref<O extends object, K extends keyof O>(object: O, key: K): Ref<O[K]>;
export function ref(object: object, key?: PropertyKey): Ref<unknown> {
  if (key === undefined) {
    checkArgument('the only argument of ref()', object, FUNCTION);
    return refOver(refusingReentry('ref', object as () => unknown), () => {
      throw new DelegateError(
        'READONLY',
        'Cannot write to a computed ref. Write to what it is computed from, or use ref(object, key).',
      );
    });
  }
  checkArgument('the object of ref()', object, OBJECT);
  checkArgument('the key of ref()', key, KEY);
  return refOver(
    () => (object as Members)[key],
    (value) => {
      if (Reflect.set(object, key, value)) return;
      throw new DelegateError(
        'READONLY',
        `Cannot write to ${quote(key)}: its object does not allow it. Refer to a writable property.`,
      );
    },
  );
}

function refOver(get: () => unknown, set: (value: unknown) => void): Ref<unknown> {
  const ifLoaded = (): object | undefined => tryFindObject(get);
  const kindNow = (): Kind => kindOf(ifLoaded() ?? {});
  // A Proxy's kind is fixed, so the source keeps the kind that its first delegate saw. Nothing is read before.
  let kind: Kind | undefined;

  const slot: Slot = new Slot(undefined, {
    get kind(): Kind {
      return (kind ??= kindNow());
    },
    resolve: (key) => checkResolved(slot, get(), key, 'Set the property of the ref to an object.'),
    ifLoaded,
  });

  /** Under `extend`, `value` is read from the ref itself, and so is every key while the ref holds no object. */
  function serving(key?: Key): object {
    const value = get();
    return isObject(value) && (key !== 'value' || key in value) ? value : source;
  }

  const source: Ref<unknown> = createSource(slot, {
    get value(): unknown {
      return get();
    },
    set value(value: unknown) {
      set(value);
    },
    get current(): unknown {
      return get();
    },
  });
  extensionSlots.set(
    source,
    () => new Slot(undefined, { kind: kindNow(), resolve: serving, ifLoaded: serving }),
  );
  return Object.defineProperties(source, {
    current: { enumerable: false },
    valueOf: { value: get },
    toString: { value: () => String(get()) },
    toJSON: { value: (key: string) => jsonOf(get(), key) },
    [Symbol.toPrimitive]: { value: (hint: string) => primitiveOf(get(), hint) },
    [INSPECT]: { value: () => ({ value: get() }) },
  });
}

/** `JSON.stringify` calls `toJSON` only on the ref, so the ref calls that of its value. */
function jsonOf(value: unknown, key: string): unknown {
  const toJSON = (value as Members | undefined)?.toJSON;
  return isFunction(toJSON) ? toJSON.call(value, key) : value;
}

function primitiveOf(value: unknown, hint: string): unknown {
  if (!isObject(value)) return value;
  const custom = (value as Members)[Symbol.toPrimitive] as ((hint: string) => unknown) | undefined;
  if (custom) return custom.call(value, hint);
  const plain: unknown = hint === 'string' ? value : value.valueOf();
  return isObject(plain) ? (value as { toString(): string }).toString() : plain;
}
