import type { Use } from '../../core/pipeline/pipeline.js';
import {
  apply,
  isFunction,
  isObject,
  nameLike,
  type Callable,
  type Key,
  type Members,
} from '../../core/base/reflect.js';
import { callTarget } from '../../core/wrapper/call.js';
import { stepFor } from './steps.js';

export function methodWith(uses: readonly Use[], key: Key, fn: Callable): Callable {
  const call = stepFor(uses, 'call', key, callTarget);
  if (!call) return fn;
  const path = String(key);
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      // A detached method has no instance, so the function stands in as the target.
      const self = isObject(this) ? this : fn;
      return call({
        kind: 'call',
        key,
        path,
        target: self,
        root: self,
        self,
        args,
        fn,
        thisArg: this,
      });
    },
  };
  // Through its prototype an async method stays one, for the plugins of an outer decorator.
  return Object.setPrototypeOf(nameLike(method, fn), fn) as Callable;
}

export function getterWith(uses: readonly Use[], key: Key, getter: Callable): Callable {
  const get = stepFor(uses, 'get', key, (op) => apply(getter, op.thisArg, []));
  if (!get) return getter;
  const path = String(key);
  return function () {
    const self = this as object;
    return get({ kind: 'get', key, path, target: self, root: self, self, thisArg: self });
  };
}

/** To decorate a getter is to ask for it to be watched, so a plugin with no `get` sees it as a call. */
export function forGetter({ plugin }: Use, fn: Callable): Use {
  if (plugin.get ?? !plugin.call) return { plugin };
  return {
    plugin: {
      match: plugin.match,
      prepare: (site) => plugin.prepare?.({ ...site, kind: 'call' }),
      get: (op, next, state) =>
        plugin.call!({ ...op, kind: 'call', args: [], fn }, () => next(op), state),
    },
  };
}

export function setterWith(uses: readonly Use[], key: Key, setter: Callable): Callable {
  const set = stepFor(uses, 'set', key, (op) => apply(setter, op.target, [op.value]));
  if (!set) return setter;
  const path = String(key);
  return function (value) {
    const self = this as object;
    set({ kind: 'set', key, path, target: self, root: self, self, value });
  };
}

export function accessorsWith(
  uses: readonly Use[],
  key: Key,
  { get, set }: Members,
): PropertyDescriptor {
  return {
    get: isFunction(get) ? getterWith(uses, key, get) : undefined,
    set: isFunction(set) ? setterWith(uses, key, set) : undefined,
  };
}
