import { ProxyWrapper } from './core/proxy/proxy-wrapper.js';
import type { Unmet } from './core/pipeline/typed-paths.js';
import type { TargetOrSource } from './core/target/slot.js';
import { configFor, slotFor } from './options/index.js';
import { shapeSupport } from './options/shape/shape.js';
import type {
  AnyOptions,
  Delegated,
  DelegateOptions,
  HandleOf,
  Held,
  Nothing,
  Spelled,
  WithHints,
} from './options/types.js';

/**
 * Wraps an object, a function or a source. The result behaves as the target does, and has its type.
 *
 * @example
 * const db = delegate(swappable(pool));
 */
export function delegate<T extends object>(target: TargetOrSource<T>): T;
/**
 * Wraps an object, a function or a source. The result behaves as the target does, and has its type.
 * For a `ref` with `extend`, it returns a handle: the ref's `value`, with methods of its own.
 *
 * @example
 * const users = delegate(client, { plugins: [log(), memoize({ match: 'find' })] });
 * const width = delegate(ref(box, 'w'), { extend: { double() { this.value *= 2; } } });
 */
export function delegate<
  T extends object,
  E extends object = Nothing,
  Picked extends keyof T = never,
  Omitted extends PropertyKey = never,
  Handle = unknown,
  Late extends object = Unmet,
>(
  target: TargetOrSource<T> | HandleOf<Handle>,
  options: WithHints<DelegateOptions<T, E, Picked, Omitted, NoInfer<Handle>>, Late>,
): Delegated<[keyof E] extends [never] ? T : T & Handle, E, Picked, Omitted>;
/**
 * The same with its type arguments written out, where `T` may be the primitive that a `ref` holds.
 *
 * @example
 * const width = delegate<number, Doubling>(ref(box, 'w'), { extend: doubling });
 */
export function delegate<T = never, E extends object = Nothing>(
  ...args: Spelled<NoInfer<T>, NoInfer<E>>
): Delegated<Held<T>, E>;
export function delegate(target: object, given?: object): object {
  const options = given as AnyOptions | undefined;
  const config = configFor('delegate', options);
  const slot = slotFor('delegate', target, options);
  const wrapper =
    (options?.shape && shapeSupport.createWrapper?.(slot, config, options.shape)) ??
    new ProxyWrapper(slot, config);
  wrapper.initialize();
  return wrapper.self;
}
