import type { PluginEntry } from '../../core/pipeline/pipeline.js';
import type { GetOp } from '../../core/pipeline/plugin.js';
import { copyMetadata } from '../../compat/reflect-metadata.js';
import {
  apply,
  isFunction,
  isObject,
  copySignature,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import { wasAsync } from '../../compat/source-text.js';
import { callTarget } from '../../core/wrapper/call.js';
import { standFor } from '../class.js';
import { stepFor } from './steps.js';

/** Puts plugins around a method, a getter or a setter. */
export type Wrap = (uses: readonly PluginEntry[], key: Key, fn: Callable) => Callable;

/** How `intercept` made a function. */
interface Wrapped {
  readonly wrap: Wrap;
  readonly uses: readonly PluginEntry[];
  readonly fn: Callable;
}

const wrappers = shared('intercepted', new WeakMap<object, Wrapped>());

/** Makes `wrapper` answer for `fn` to other decorators. */
export function standIn(wrapper: Callable, fn: Callable): Callable {
  copyMetadata(fn, wrapper);
  // Through its prototype an async method stays one, and keeps the properties that it was given.
  return Object.setPrototypeOf(copySignature(standFor(wrapper, fn), fn), fn) as Callable;
}

function recorded(make: Wrap): Wrap {
  return function wrap(uses, key, fn) {
    const wrapper = make(uses, key, fn);
    if (wrapper === fn) return fn;
    wrappers.set(wrapper, { wrap, uses, fn });
    return standIn(wrapper, fn);
  };
}

/**
 * Wraps a member that may be intercepted already, as an inherited one is. A plugin that is on it
 * moves to its place among `uses`: left inside, a guard would be skipped by a cache that follows it.
 */
export function wrapOnce(
  wrap: Wrap,
  uses: readonly PluginEntry[],
  key: Key,
  fn: Callable,
): Callable {
  const isOther = (use: PluginEntry): boolean => !uses.some(({ plugin }) => plugin === use.plugin);
  function without(member: Callable): Callable {
    const made = wrappers.get(member);
    // A getter that was decorated itself shows its reads as calls, which `wrap` would not do.
    if (made?.wrap !== wrap) return member;
    const [others, inner] = [made.uses.filter(isOther), without(made.fn)];
    if (inner === made.fn && others.length === made.uses.length) return member;
    return others.length ? wrap(others, key, inner) : inner;
  }
  const inner = without(fn);
  const wrapper = wrap(uses, key, inner);
  if (wrapper === inner) return fn;
  // Other decorators may have marked the function that is left out.
  return inner === fn ? wrapper : standIn(wrapper, fn);
}

export const methodWith: Wrap = /* @__PURE__ */ recorded((uses, key, fn) => {
  const call = stepFor(uses, 'call', key, callTarget);
  if (!call) return fn;
  const path = String(key);
  // To a plugin, a compiled async method is a plain one, so it throws where it should reject.
  const rejects = wasAsync(fn);
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      // A detached method has no instance, so the function stands in as the target.
      const self = isObject(this) ? this : fn;
      try {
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
      } catch (error) {
        const failure = error as Error;
        if (rejects) return Promise.reject(failure);
        throw failure;
      }
    },
  };
  return method;
});

export const getterWith: Wrap = /* @__PURE__ */ recorded(getter);

/** To decorate a getter is to ask for it to be watched, so a plugin with no `get` sees it as a call. */
export const watchedGetter: Wrap = /* @__PURE__ */ recorded((uses, key, fn) =>
  getter(
    uses.map((use) => forGetter(use, fn)),
    key,
    fn,
  ),
);

function getter(uses: readonly PluginEntry[], key: Key, fn: Callable): Callable {
  const get = stepFor(uses, 'get', key, (op) => apply(fn, op.thisArg, []));
  if (!get) return fn;
  const path = String(key);
  return function () {
    const self = this as object;
    // Only `fn` tells a getter from its override, which has the same key and target.
    return get({
      kind: 'get',
      key,
      path,
      target: self,
      root: self,
      self,
      thisArg: self,
      fn,
    } as GetOp);
  };
}

function forGetter({ plugin }: PluginEntry, fn: Callable): PluginEntry {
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

export const setterWith: Wrap = /* @__PURE__ */ recorded((uses, key, setter) => {
  const set = stepFor(uses, 'set', key, (op) => apply(setter, op.target, [op.value]));
  if (!set) return setter;
  const path = String(key);
  return function (value) {
    const self = this as object;
    set({ kind: 'set', key, path, target: self, root: self, self, value });
  };
});

export function accessorsWith(
  uses: readonly PluginEntry[],
  key: Key,
  { get, set }: Members,
): PropertyDescriptor {
  return {
    get: isFunction(get) ? getterWith(uses, key, get) : undefined,
    set: isFunction(set) ? setterWith(uses, key, set) : undefined,
  };
}
