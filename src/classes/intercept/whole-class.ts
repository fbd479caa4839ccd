import type { Use } from '../../core/pipeline/pipeline.js';
import {
  apply,
  findDescriptor,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  lineage,
  nameLike,
  ownKeys,
  sourceOf,
  type Callable,
  type Members,
} from '../../core/base/reflect.js';
import { constructTarget } from '../../core/wrapper/call.js';
import { isClass } from '../class.js';
import { accessorsWith, methodWith } from './members.js';
import { stepFor } from './steps.js';

/** Inherited members are laid over on the class's own prototype, so its base is not changed. */
export function interceptClass(Class: Callable, uses: readonly Use[]): Callable {
  const prototype = Class.prototype as object;
  const links = lineage(prototype).filter((link) => link === prototype || getPrototypeOf(link));
  for (const key of new Set(links.flatMap((link) => ownKeys(link)))) {
    const member = findDescriptor(prototype, key) as Members;
    if (key === 'constructor' || ('value' in member && !isFunction(member.value))) continue;
    const changed = isFunction(member.value)
      ? { value: methodWith(uses, key, member.value) }
      : accessorsWith(uses, key, member);
    Object.defineProperty(prototype, key, { ...member, ...changed });
  }

  const construct = stepFor(uses, 'construct', undefined, constructTarget);
  if (!construct) return Class;
  // Not a delegate: a decorator's result becomes the class, and must be `this` for its statics.
  const self: Callable = new Proxy(Class, {
    construct: (fn, args: unknown[], newTarget) =>
      construct({
        kind: 'construct',
        key: undefined,
        path: '',
        target: fn,
        root: fn,
        self,
        args,
        fn,
        newTarget: newTarget as Callable,
      }) as object,
  });
  Object.defineProperty(prototype, 'constructor', { value: self });
  keepPrivateStatics(Class, self);
  return self;
}

/**
 * The standard puts static #private members on a decorator's result, and so does tsc. esbuild leaves
 * them on the class as written, whose text then has no decorator in front and still says `this.#`.
 */
function keepPrivateStatics(Class: Callable, result: Callable): void {
  if (!sourceOf(Class).startsWith('class')) return;
  for (const key of ownKeys(Class)) {
    const member = getOwnPropertyDescriptor(Class, key) as Members;
    for (const [field, fn] of Object.entries(member)) {
      if (!isFunction(fn) || isClass(fn) || !/\bthis\??\.#/.test(sourceOf(fn))) continue;
      const onOwnClass: Callable = function (...args) {
        return apply(fn, this === result ? Class : this, args);
      };
      Object.defineProperty(Class, key, { [field]: nameLike(onOwnClass, fn) });
    }
  }
}
