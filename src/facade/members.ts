import { staysBare } from '../core/bare.js';
import { HIDDEN, type Layer } from '../core/layer.js';
import { slotTag } from '../core/operations.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  isFunction,
  lineage,
  ownKeys,
  type Callable,
  type Key,
} from '../core/reflect.js';

/** A class, or a list of keys and classes. */
export type Shape = Class | readonly (PropertyKey | Class)[];

type Class = abstract new (...args: never) => unknown;

/** One member of a facade. With `method` it is a function of the facade's own, and else an accessor. */
export interface Member {
  readonly key: Key;
  readonly enumerable: boolean;
  readonly method?: Callable | undefined;
}

export function classesIn(shape: Shape | undefined): object[] {
  return [shape]
    .flat()
    .flatMap((one) => (typeof one === 'function' ? [one.prototype as object] : []));
}

/** What a facade shows: the members of the target, of the shape and of the extension. */
export function membersOf(
  layer: Layer,
  target: object | undefined,
  shape: Shape | undefined,
): Member[] {
  const members = new Map<Key, Member>();
  const add = (member: Member): void => {
    const hidden = layer.holder(target ?? {}, member.key) === HIDDEN;
    if (!hidden && member.key !== INSPECT && !members.has(member.key))
      members.set(member.key, member);
  };
  const addFrom = (object: object, owns: boolean): void => {
    // The last link of a chain is Object.prototype, which the facade inherits anyway.
    for (const link of lineage(object).filter(
      (link) => (owns && link === object) || !isRoot(link),
    )) {
      const isOwn = owns && link === object;
      for (const key of ownKeys(link)) {
        if (key === 'constructor' && !isOwn) continue;
        const { value, enumerable } = getOwnPropertyDescriptor(link, key) as {
          value?: unknown;
          enumerable?: boolean;
        };
        // An own function may be a callback that the user will replace, so it stays a property.
        const isMethod = !isOwn && isFunction(value) && !staysBare(layer, object, key, value);
        add({ key, enumerable: isOwn && !!enumerable, method: isMethod ? value : undefined });
      }
    }
  };

  const extension = layer.extension?.members;
  // Own keys keep the target's order, and those of the extension come before what it inherits.
  for (const key of target ? layer.keys() : []) {
    const enumerable = !!getOwnPropertyDescriptor(layer.holder(target!, key), key)?.enumerable;
    add({ key, enumerable });
  }
  if (extension) addFrom(extension, true);
  if (target) addFrom(target, true);
  if (target && slotTag(target)) add({ key: Symbol.toStringTag, enumerable: false });
  for (const prototype of classesIn(shape)) addFrom(prototype, false);
  for (const key of [shape ?? []].flat()) {
    if (!isFunction(key))
      add({ key: typeof key === 'symbol' ? key : String(key), enumerable: true });
  }
  return [...members.values()];
}

function isRoot(link: object): boolean {
  return getPrototypeOf(link) === null && Object.hasOwn(link, 'hasOwnProperty');
}
