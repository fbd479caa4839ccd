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
import { keepsPrivateStatics } from '../../compat/source-text.js';
import { isDelegate, unwrap } from '../../contract.js';
import { isMethod, type Class } from '../class.js';
import { needsOwnClass } from '../subclass.js';
import { constructingThrough } from './construction.js';
import { getterWith, methodWith, setterWith, standIn, wrapOnce } from './members.js';

const WRAPS = { value: methodWith, get: getterWith, set: setterWith };

/** A standard decorator runs before the class has its statics, and any other call after that. */
export function interceptClass(
  Class: Class,
  uses: readonly PluginEntry[],
  isStandard: boolean,
): object {
  interceptMembers(Class.prototype as object, uses);
  const result = constructingThrough(Class, uses, isStandard);
  if (result !== Class && (!isStandard || keepsPrivateStatics(Class)))
    keepPrivateStatics(behindDelegates(Class), result);
  return result;
}

/** Inherited members are laid over on the class's own prototype, so its base is not changed. */
function interceptMembers(prototype: object, uses: readonly PluginEntry[]): void {
  const links = prototypeChain(prototype).filter(
    (link) => link === prototype || getPrototypeOf(link),
  );
  for (const key of new Set(links.flatMap((link) => ownKeys(link)))) {
    const member = findDescriptor(prototype, key) as Members;
    if (key === 'constructor' || ('value' in member && !isMethod(member.value))) continue;
    for (const [field, wrap] of Object.entries(WRAPS)) {
      if (member[field]) member[field] = wrapOnce(wrap, uses, key, member[field] as Callable);
    }
    Object.defineProperty(prototype, key, member);
  }
}

function behindDelegates(Class: Class): Class {
  return isDelegate(Class) ? behindDelegates(unwrap(Class)) : Class;
}

/** Static #private members stayed on the class as written, so the statics that use them run there. */
function keepPrivateStatics(Class: Class, result: object): void {
  for (const key of ownKeys(Class)) {
    const member = getOwnPropertyDescriptor(Class, key) as Record<string, Callable>;
    for (const [field, fn] of Object.entries(member).filter(([, fn]) => needsOwnClass(fn))) {
      const onOwnClass: Callable = function (...args) {
        return apply(fn, this === result ? Class : this, args);
      };
      Reflect.defineProperty(Class, key, { [field]: standIn(onOwnClass, fn) });
    }
  }
}
