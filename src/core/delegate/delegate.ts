import { extensionFor } from './extension.js';
import { Handler } from '../proxy/handler.js';
import { rulesFor, slotFor } from './options.js';
import type { Source, TargetOrSource } from '../target/slot.js';
import type { AnyOptions, Delegated, DelegateOptions, Nothing } from './types.js';

/** A source that is also worth extending itself, as a `ref` is. */
interface Handle<T> extends Source<T> {
  readonly value: T;
}

type Handled<T> = (T extends object ? T : unknown) & { value: T };

/**
 * Makes a handle on a property: a `ref` with methods of its own.
 *
 * @example
 * const width = delegate(ref(box, 'w'), { extend: { double() { this.value *= 2; } } });
 */
export function delegate<T, E extends object>(
  target: Handle<T>,
  options: DelegateOptions<Handled<T>, E> & { extend: object },
): Delegated<Handled<T>, E>;
/**
 * Wraps an object, a function or a source. The result behaves as the target does, and has its type.
 *
 * @example
 * const users = delegate(client, { plugins: [log(), memoize({ match: 'find' })] });
 */
export function delegate<
  T extends object,
  E extends object = Nothing,
  Picked extends keyof T = never,
  Omitted extends keyof T = never,
>(
  target: TargetOrSource<T>,
  options?: DelegateOptions<T, E, Picked, Omitted>,
): Delegated<T, E, Picked, Omitted>;
export function delegate(target: object, given?: object): object {
  const options = given as AnyOptions | undefined;
  const rules = rulesFor('delegate', options);
  const handler = new Handler(slotFor('delegate', target, options), rules);
  if (options?.extend) handler.extension = extensionFor(handler, options.extend);
  return handler.self;
}
