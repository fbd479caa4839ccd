import { checkArgument, KEY, OBJECT } from '../base/checks.js';
import { wrapperOf } from '../core/wrapper/wrapper.js';
import { getOwnPropertyDescriptor, getPrototypeOf, isFunction, toKey } from '../base/reflect.js';
import { findOwner, type Class } from './class.js';

/**
 * The class that defines a member, through inheritance and through delegates. An own property of an
 * instance belongs to the instance's class. It is `undefined` where there is no such member.
 *
 * @example
 * ownerOf(new TypeError('no'), 'toString'); // Error
 */
export function ownerOf(object: object, key: PropertyKey): Class | undefined {
  checkArgument('the first argument of ownerOf()', object, OBJECT);
  checkArgument('the key of ownerOf()', key, KEY);
  const name = toKey(key);
  const wrapper = wrapperOf(object);
  // A recast view has a class of its own. For any other delegate, the target decides.
  if (wrapper && !wrapper.top.config.hooks.prototype)
    return ownerOf(wrapper.holder(wrapper.slot.resolve(name), name), name);

  const owner = findOwner(object, name);
  if (owner) return classOf(owner);
  // For a class, look among the members of its instances too.
  return isFunction(object) && object.prototype
    ? ownerOf(object.prototype as object, name)
    : undefined;
}

function classOf(owner: object): Class | undefined {
  if (isFunction(owner) && owner !== Function.prototype) return owner as unknown as Class;
  const Class: unknown =
    getOwnPropertyDescriptor(owner, 'constructor')?.value ?? getPrototypeOf(owner)?.constructor;
  return Class as Class | undefined;
}
