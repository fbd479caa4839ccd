import { DelegateError, quote } from '../core/errors.js';
import { callOp } from '../core/operations.js';
import { admit, composePipeline, type Pipeline, type Steps, type Use } from '../core/pipeline.js';
import type { Plugin } from '../core/plugin.js';
import {
  apply,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isObject,
  lineage,
  nameLike,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../core/reflect.js';
import { LAST } from '../core/steps.js';
import { isClass, type Class } from './class.js';

/** A standard decorator for a class, a method, a getter, a setter or an `accessor`. */
export interface Interceptor {
  <C extends Class>(value: C, context?: ClassDecoratorContext): C;
  <F extends (this: never, ...args: never) => unknown>(
    value: F,
    context: { readonly kind: 'method' | 'getter' | 'setter' },
  ): F;
  <A extends object>(value: A, context: { readonly kind: 'accessor' }): A;
}

/**
 * Runs plugins on the members of your own class, per instance. Inner calls are intercepted too, and
 * `#private` members work.
 *
 * @example
 * class Sample {
 *   @intercept(memoize()) mean() { return this.#sum() / this.#values.length; }
 * }
 */
export function intercept(...plugins: Plugin[]): Interceptor {
  const uses = plugins.map((plugin) => admit(plugin));
  function decorate(value: unknown, context?: DecoratorContext): unknown {
    const kind = context === undefined && isClass(value) ? 'class' : context?.kind;
    if (kind === 'class') return interceptClass(value as Callable, uses);
    const key = context?.name as Key;
    if (kind === 'method') return methodWith(uses, key, value as Callable);
    if (kind === 'getter')
      return getterWith(
        uses.map((use) => forGetter(use, value as Callable)),
        key,
        value as Callable,
      );
    if (kind === 'setter') return setterWith(uses, key, value as Callable);
    if (kind === 'accessor') return accessorsWith(uses, key, value as Members);
    throw new DelegateError(
      'INVALID_ARGUMENT',
      kind === 'field'
        ? `Cannot intercept the field ${quote(key)}: a field runs no code. Declare it with "accessor", or make it a method.`
        : 'Cannot intercept this: intercept() is a standard decorator for classes and their members. Turn "experimentalDecorators" off, or pass a class.',
    );
  }
  return decorate as Interceptor;
}

function stepsFor(uses: readonly Use[], key: Key, last: Partial<Steps>): Pipeline {
  return composePipeline(uses, { ...LAST, ...last }, key, String(key));
}

function methodWith(uses: readonly Use[], key: Key, fn: Callable): Callable {
  const pipeline = stepsFor(uses, key, {});
  if (pipeline.call === LAST.call) return fn;
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      // A detached method has no instance, so the function stands in as the target.
      const self = isObject(this) ? this : fn;
      return pipeline.call(callOp(pipeline, self, self, self, fn, this, args));
    },
  };
  // Through its prototype an async method stays one, for the plugins of an outer decorator.
  return Object.setPrototypeOf(nameLike(method, fn), fn) as Callable;
}

function getterWith(uses: readonly Use[], key: Key, getter: Callable): Callable {
  const { get, path } = stepsFor(uses, key, { get: (op) => apply(getter, op.thisArg, []) });
  return function () {
    const self = this as object;
    return get({ kind: 'get', key, path, target: self, root: self, self, thisArg: self });
  };
}

/** To decorate a getter is to ask for it to be watched, so a plugin with no `get` sees it as a call. */
function forGetter({ plugin }: Use, fn: Callable): Use {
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

function setterWith(uses: readonly Use[], key: Key, setter: Callable): Callable {
  const { set, path } = stepsFor(uses, key, { set: (op) => apply(setter, op.target, [op.value]) });
  return function (value) {
    const self = this as object;
    set({ kind: 'set', key, path, target: self, root: self, self, value });
  };
}

function accessorsWith(uses: readonly Use[], key: Key, { get, set }: Members): PropertyDescriptor {
  return {
    get: isFunction(get) ? getterWith(uses, key, get) : undefined,
    set: isFunction(set) ? setterWith(uses, key, set) : undefined,
  };
}

/** Inherited members are laid over on the class's own prototype, so its base is not changed. */
function interceptClass(Class: Callable, uses: readonly Use[]): Callable {
  const prototype = Class.prototype as object;
  const links = lineage(prototype).filter((link) => link === prototype || getPrototypeOf(link));
  for (const key of new Set(links.flatMap((link) => ownKeys(link)))) {
    const owner = links.find((link) => Object.hasOwn(link, key))!;
    const member = getOwnPropertyDescriptor(owner, key) as Members;
    if (key === 'constructor' || ('value' in member && !isFunction(member.value))) continue;
    const changed = isFunction(member.value)
      ? { value: methodWith(uses, key, member.value) }
      : accessorsWith(uses, key, member);
    Object.defineProperty(prototype, key, { ...member, ...changed });
  }

  const { construct } = composePipeline(uses, LAST, undefined, '');
  if (construct === LAST.construct) return Class;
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
  return self;
}
