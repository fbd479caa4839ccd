import type { PluginEntry } from '../../core/pipeline/pipeline.js';
import {
  apply,
  findDescriptor,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  prototypeChain,
  ownKeys,
  type Callable,
  type Members,
} from '../../base/reflect.js';
import { declaresPrivateStatics } from '../../compat/source-text/minified-private.js';
import { isDelegate, unwrap } from '../../contract.js';
import { isMethod, type Class } from '../class.js';
import { needsDeclaringClass } from '../subclass.js';
import { interceptConstruction } from './construction.js';
import { wrapGetter, wrapMethod, wrapSetter, mimic, wrapOnce } from './members.js';

const WRAP_BY_FIELD = { value: wrapMethod, get: wrapGetter, set: wrapSetter };

/** `isStandard` marks a standard decorator, which runs before the static fields are initialised. */
export function interceptClass(
  Class: Class,
  uses: readonly PluginEntry[],
  isStandard: boolean,
): object {
  interceptMembers(Class.prototype as object, uses);
  const result = interceptConstruction(Class, uses, isStandard);
  if (result !== Class && (!isStandard || declaresPrivateStatics(Class)))
    bindPrivateStatics(behindDelegates(Class), result);
  return result;
}

/** An inherited member gets its wrapper on this prototype, so the base class is not changed. */
function interceptMembers(prototype: object, uses: readonly PluginEntry[]): void {
  const links = prototypeChain(prototype).filter(
    (link) => link === prototype || getPrototypeOf(link),
  );
  for (const key of new Set(links.flatMap((link) => ownKeys(link)))) {
    const member = findDescriptor(prototype, key) as Members;
    if (key === 'constructor' || ('value' in member && !isMethod(member.value))) continue;
    for (const [field, wrap] of Object.entries(WRAP_BY_FIELD)) {
      if (member[field]) member[field] = wrapOnce(wrap, uses, key, member[field] as Callable);
    }
    Object.defineProperty(prototype, key, member);
  }
}

function behindDelegates(Class: Class): Class {
  return isDelegate(Class) ? behindDelegates(unwrap(Class)) : Class;
}

/** Makes the statics that use static #private members run on the original class, which has them. */
function bindPrivateStatics(Class: Class, result: object): void {
  for (const key of ownKeys(Class)) {
    const member = getOwnPropertyDescriptor(Class, key) as Record<string, Callable>;
    for (const [field, fn] of Object.entries(member).filter(([, fn]) => needsDeclaringClass(fn))) {
      const onOwnClass: Callable = function (...args) {
        return apply(fn, this === result ? Class : this, args);
      };
      Reflect.defineProperty(Class, key, { [field]: mimic(onOwnClass, fn) });
    }
  }
}
