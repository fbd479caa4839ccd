import { DelegateError, quote } from '../../base/errors.js';
import { pluginEntry, type PluginEntry } from '../../core/pipeline/pipeline.js';
import type { Plugin } from '../../core/pipeline/plugin.js';
import {
  isFunction,
  isKey,
  isObject,
  toKey,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { isClassLike, type Class } from '../class.js';
import { wrapAccessors, wrapMethod, wrapSetter, wrapDecoratedGetter } from './members.js';
import { interceptClass } from './whole-class.js';

/**
 * A decorator for a class, a method, a getter, a setter or an `accessor`: a standard one, and one
 * for `experimentalDecorators`.
 */
export interface Interceptor {
  <C extends Class>(value: C, context?: ClassDecoratorContext): C;
  <F extends (this: never, ...args: never) => unknown>(
    value: F,
    context: { readonly kind: 'method' | 'getter' | 'setter' },
  ): F;
  <A extends object>(value: A, context: { readonly kind: 'accessor' }): A;
  <T>(target: object, key: PropertyKey, descriptor: TypedPropertyDescriptor<T>): void;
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
  const uses = plugins.map((plugin) => pluginEntry(plugin));
  function decorate(value: unknown, context?: unknown, descriptor?: unknown): unknown {
    if (isObject(context)) return decorateStandard(uses, value, context as DecoratorContext);
    if (isKey(context) || typeof context === 'number')
      return decorateExperimental(uses, toKey(context), descriptor);
    if (context === undefined && descriptor === undefined && isClassLike(value))
      return interceptClass(value, uses, false);
    throw misuseError();
  }
  return decorate;
}

function decorateStandard(
  uses: readonly PluginEntry[],
  value: unknown,
  { kind, name }: DecoratorContext,
): unknown {
  const key = name as Key;
  if (kind === 'class') return interceptClass(value as Class, uses, true);
  if (kind === 'method') return wrapMethod(uses, key, value as Callable);
  if (kind === 'getter') return wrapDecoratedGetter(uses, key, value as Callable);
  if (kind === 'setter') return wrapSetter(uses, key, value as Callable);
  if (kind === 'accessor') return wrapAccessors(uses, key, value as Members);
  throw kind === 'field' ? fieldError(key) : misuseError();
}

/** Changes the descriptor in place, since Nest's `applyDecorators` drops the result of a decorator. */
function decorateExperimental(uses: readonly PluginEntry[], key: Key, descriptor: unknown): object {
  // For a field, tsc passes no descriptor, and Babel one with an initializer.
  if (descriptor === undefined || (isObject(descriptor) && 'initializer' in descriptor))
    throw fieldError(key);
  const member = Object(descriptor) as Members;
  const { value, get, set } = member;
  if (![value, get, set].some(isFunction)) throw misuseError();
  if (isFunction(value)) member.value = wrapMethod(uses, key, value);
  if (isFunction(get)) member.get = wrapDecoratedGetter(uses, key, get);
  if (isFunction(set)) member.set = wrapSetter(uses, key, set);
  return member;
}

function fieldError(key: Key): DelegateError {
  return new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot intercept the field ${quote(key)}: a field runs no code. Declare it with "accessor", or make it a method.`,
  );
}

function misuseError(): DelegateError {
  return new DelegateError(
    'INVALID_ARGUMENT',
    'Cannot intercept this: with "experimentalDecorators" or without, intercept() decorates a class, a method or an accessor. Put it on one of those, or pass a class.',
  );
}
