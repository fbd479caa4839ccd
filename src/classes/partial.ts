import { checkArgument } from '../base/checks.js';
import type { Remaining } from '../options/types.js';
import { CLASS, type Class, type Statics } from './class.js';
import { subclassOf } from './subclass.js';

/**
 * A subclass with its leading arguments fixed.
 *
 * @example
 * const LocalClient = partial(Client, 'localhost');
 * new LocalClient(8080) instanceof Client; // true
 */
export function partial<
  C extends Class,
  Fixed extends Partial<ConstructorParameters<C>> & unknown[],
>(
  Class: C,
  ...fixed: Fixed
): Statics<C> & (new (...args: Remaining<ConstructorParameters<C>, Fixed>) => InstanceType<C>);
export function partial(Class: Class, ...fixed: unknown[]): object {
  checkArgument('the first argument of partial()', Class, CLASS);
  const Partial = subclassOf(Class, Class.name, { before: (args) => [...fixed, ...args] });
  const length = Math.max(0, Class.length - fixed.length);
  return Object.defineProperty(Partial, 'length', { value: length });
}
