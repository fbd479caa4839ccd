import { isNoMethod } from '../core/wrapper/functions.js';
import { HIDDEN, wrapperOf, registry, type Wrapper } from '../core/wrapper/wrapper.js';
import { builtInTag } from '../core/wrapper/read.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  isFunction,
  prototypeChain,
  ownKeys,
  type Callable,
  type Key,
} from '../base/reflect.js';
import { keysIn, prototypesIn, type Shape } from '../options/shape/shape.js';
import { addedMembersOf } from '../options/extend.js';
import { WRAPPER } from './accessors.js';

/** One member of a facade. With `method` it becomes a function of the facade's own, and otherwise an accessor. */
export interface FacadeMember {
  readonly key: Key;
  readonly enumerable?: boolean | undefined;
  readonly method?: Callable | undefined;
}

/** What a facade shows: the members of the target, of the extension and of the shape. */
export function facadeMembersOf(
  wrapper: Wrapper,
  target: object | undefined,
  shape: Shape | undefined,
): FacadeMember[] {
  const owners = [target, addedMembersOf(wrapper)].filter((owner) => owner !== undefined);
  // Of several candidates with one key, the first is used.
  const candidates: FacadeMember[] = [
    ...owners.flatMap(ownMembersOf),
    ...[...owners].reverse().flatMap((owner) =>
      prototypesOf(owner)
        .flatMap((prototype) => inheritedMembers(prototype))
        // A wrapper in between may hide it.
        .filter(({ key }) => key in owner),
    ),
    ...prototypesIn(shape).flatMap((prototype) => inheritedMembers(prototype)),
    ...keysIn(shape).map((key) => ({ key, enumerable: true })),
    ...(target && builtInTag(target) ? [{ key: Symbol.toStringTag }] : []),
  ];

  const members = new Map<Key, FacadeMember>();
  for (const member of candidates) {
    const { key } = member;
    const isShown =
      key !== INSPECT && key !== WRAPPER && wrapper.holder(target ?? {}, key) !== HIDDEN;
    if (isShown && !members.has(key)) members.set(key, member);
  }
  return [...members.values()];
}

/** Whether the target is a wrapper that hides a member of its prototype. */
export function hidesInherited(target: object, prototype: object | null): boolean {
  const isHidden = (key: Key): boolean => !(key in target);
  return !!wrapperOf(target) && classPrototypes(prototype).flatMap(ownKeys).some(isHidden);
}

/** An own function may be a callback that the user will replace, so these are all accessors. */
function ownMembersOf(owner: object): FacadeMember[] {
  return ownKeys(owner).map((key) => {
    const descriptor = getOwnPropertyDescriptor(owner, key);
    // Another facade has its class's methods as own properties, and they are still methods.
    const isMethod =
      !descriptor?.enumerable && registry.get(descriptor?.value as object)?.method?.key === key;
    return {
      key,
      enumerable: descriptor?.enumerable,
      method: isMethod ? (descriptor!.value as Callable) : undefined,
    };
  });
}

/** A composition has the methods of several objects, though it reports one prototype. */
function prototypesOf(object: object): (object | null)[] {
  const wrapper = wrapperOf(object);
  if (!wrapper) return [getPrototypeOf(object)];
  const behind = wrapper.slot.parts ?? [wrapper.slot.ifLoaded()];
  const inner = [addedMembersOf(wrapper), ...behind].filter((one) => one !== undefined);
  const shown = wrapper.top.config.hooks.prototype ? wrapper.prototype() : null;
  return [shown, ...inner.flatMap(prototypesOf)];
}

/** A chain of prototypes without Object.prototype, whose members the facade inherits itself. */
function classPrototypes(prototype: object | null): object[] {
  return prototypeChain(prototype).filter(
    (link) => getPrototypeOf(link) || !Object.hasOwn(link, 'hasOwnProperty'),
  );
}

function inheritedMembers(prototype: object | null): FacadeMember[] {
  return classPrototypes(prototype).flatMap((link) =>
    ownKeys(link)
      .filter((key) => key !== 'constructor')
      .map((key) => {
        const value: unknown = getOwnPropertyDescriptor(link, key)?.value;
        const isMethod = isFunction(value) && !isNoMethod(link, key, value);
        return { key, method: isMethod ? value : undefined };
      }),
  );
}
