import { DelegateError, quote } from '../../core/base/errors.js';
import { admit } from '../../core/pipeline/pipeline.js';
import type { Plugin } from '../../core/pipeline/plugin.js';
import type { Callable, Key, Members } from '../../core/base/reflect.js';
import { isClass, type Class } from '../class.js';
import { accessorsWith, forGetter, getterWith, methodWith, setterWith } from './members.js';
import { interceptClass } from './whole-class.js';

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
