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
import { wasAsync } from '../../compat/source-text/functions.js';
import { callTarget } from '../../core/wrapper/call.js';
import { recordOriginal } from '../class.js';
import { memberPipeline } from './steps.js';

/** Puts plugins around a method, a getter or a setter. */
export type WrapMember = (uses: readonly PluginEntry[], key: Key, fn: Callable) => Callable;

/** The arguments from which `intercept` made a wrapper, so that it can be made again with fewer plugins. */
interface WrapperRecipe {
  readonly wrap: WrapMember;
  readonly uses: readonly PluginEntry[];
  readonly fn: Callable;
}

const recipes = shared('intercepted', new WeakMap<object, WrapperRecipe>());

/** Copies the name, length, metadata and properties of `fn` to `wrapper`, for other decorators to find. */
export function mimic(wrapper: Callable, fn: Callable): Callable {
  copyMetadata(fn, wrapper);
  // With `fn` as its prototype, the wrapper inherits its properties and its `AsyncFunction` tag.
  return Object.setPrototypeOf(copySignature(recordOriginal(wrapper, fn), fn), fn) as Callable;
}

function recordingRecipe(make: WrapMember): WrapMember {
  return function wrap(uses, key, fn) {
    const wrapper = make(uses, key, fn);
    if (wrapper === fn) return fn;
    recipes.set(wrapper, { wrap, uses, fn });
    return mimic(wrapper, fn);
  };
}

/**
 * Wraps a member that may be intercepted already, such as an inherited one, so that no plugin runs
 * twice. A repeated plugin is removed from the inner wrapper and keeps its position in the new list.
 * Otherwise a cache in the new list could answer before an inner guard has run.
 */
export function wrapOnce(
  wrap: WrapMember,
  uses: readonly PluginEntry[],
  key: Key,
  fn: Callable,
): Callable {
  const isOther = (use: PluginEntry): boolean => !uses.some(({ plugin }) => plugin === use.plugin);
  function without(member: Callable): Callable {
    const made = recipes.get(member);
    // A decorated getter presents its reads as calls. Wrapping it again with `wrap` would lose that.
    if (made?.wrap !== wrap) return member;
    const [others, inner] = [made.uses.filter(isOther), without(made.fn)];
    if (inner === made.fn && others.length === made.uses.length) return member;
    return others.length ? wrap(others, key, inner) : inner;
  }
  const inner = without(fn);
  const wrapper = wrap(uses, key, inner);
  if (wrapper === inner) return fn;
  // Other decorators may have put metadata on the wrapper that was just replaced.
  return inner === fn ? wrapper : mimic(wrapper, fn);
}

export const wrapMethod: WrapMember = /* @__PURE__ */ recordingRecipe((uses, key, fn) => {
  const call = memberPipeline(uses, 'call', key, callTarget);
  if (!call) return fn;
  const path = String(key);
  // A plugin cannot see that a compiled method was `async`, so its throw is made a rejection here.
  const rejects = wasAsync(fn);
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      // A detached method has no instance, so the function itself serves as the target.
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

export const wrapGetter: WrapMember = /* @__PURE__ */ recordingRecipe(getterThrough);

/** For a decorator on the getter itself. A plugin with no `get` hook sees each read as a call. */
export const wrapDecoratedGetter: WrapMember = /* @__PURE__ */ recordingRecipe((uses, key, fn) =>
  getterThrough(
    uses.map((use) => readsAsCalls(use, fn)),
    key,
    fn,
  ),
);

function getterThrough(uses: readonly PluginEntry[], key: Key, fn: Callable): Callable {
  const get = memberPipeline(uses, 'get', key, (op) => apply(fn, op.thisArg, []));
  if (!get) return fn;
  const path = String(key);
  return function () {
    const self = this as object;
    // Only `fn` distinguishes a getter from its override, which has the same key and target.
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

function readsAsCalls({ plugin }: PluginEntry, fn: Callable): PluginEntry {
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

export const wrapSetter: WrapMember = /* @__PURE__ */ recordingRecipe((uses, key, setter) => {
  const set = memberPipeline(uses, 'set', key, (op) => apply(setter, op.target, [op.value]));
  if (!set) return setter;
  const path = String(key);
  return function (value) {
    const self = this as object;
    set({ kind: 'set', key, path, target: self, root: self, self, value });
  };
});

export function wrapAccessors(
  uses: readonly PluginEntry[],
  key: Key,
  { get, set }: Members,
): PropertyDescriptor {
  return {
    get: isFunction(get) ? wrapGetter(uses, key, get) : undefined,
    set: isFunction(set) ? wrapSetter(uses, key, set) : undefined,
  };
}
