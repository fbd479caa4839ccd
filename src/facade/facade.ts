import { BOOLEAN, type Check } from '../base/checks.js';
import { DelegateError } from '../base/errors.js';
import { makeLike } from '../core/proxy/method-function.js';
import { registry, type Wrapper } from '../core/wrapper/wrapper.js';
import { Method } from '../core/wrapper/method.js';
import { configFor, OPTION_CHECKS, slotFor } from '../options/index.js';
import { keysIn, prototypesIn, SHAPE, type Shape } from '../options/shape/shape.js';
import { print } from '../core/wrapper/print.js';
import { getPrototypeOf, INSPECT } from '../base/reflect.js';
import type { Unmet } from '../core/pipeline/typed-paths.js';
import type { TargetOrSource } from '../core/target/slot.js';
import type {
  AnyOptions,
  Delegated,
  DelegateOptions,
  Nothing,
  WithHints,
} from '../options/types.js';
import { accessorsFor } from './codegen.js';
import { waitingGetter, WaitingMethod } from './waiting.js';
import { FacadeWrapper } from './facade-wrapper.js';
import { hidesInherited, facadeMembersOf, type FacadeMember } from './members.js';
import { WRAPPER, type Accessors } from './accessors.js';

export interface FacadeOptions<
  T,
  E = Nothing,
  Picked extends keyof T = never,
  Omitted extends PropertyKey = never,
> extends Omit<DelegateOptions<T, E, Picked, Omitted>, 'deep' | 'returns' | 'profile'> {
  /** The members, where the source has no target yet: a class, or a list of keys and classes. */
  shape?: Shape | undefined;
  /** `false` uses closures in place of generated code. The behaviour is the same. */
  codegen?: boolean | undefined;
}

const NEEDS_PROXY = 'it to delegate() instead, since children need a Proxy';

const FACADE_OPTIONS: Record<string, Check> = {
  ...OPTION_CHECKS,
  deep: [NEEDS_PROXY, (value) => value === false],
  returns: [NEEDS_PROXY, () => false],
  profile: [NEEDS_PROXY, () => false],
  shape: SHAPE,
  codegen: BOOLEAN,
};

/** Like `delegate`, on an ordinary object with no Proxy. Its members are fixed when it is made. */
export function facade<
  T extends object,
  E extends object = Nothing,
  Picked extends keyof T = never,
  Omitted extends keyof T = never,
>(target: TargetOrSource<T>): Delegated<T, E, Picked, Omitted>;
/**
 * Like `delegate`, on an ordinary object with no Proxy. Its members are fixed when it is made.
 *
 * @example
 * const prices = facade(source, { plugins: [memoize({ match: 'quote' })] });
 */
export function facade<
  T extends object,
  E extends object = Nothing,
  Picked extends keyof T = never,
  Omitted extends PropertyKey = never,
  Late extends object = Unmet,
>(
  target: TargetOrSource<T>,
  options: WithHints<FacadeOptions<T, E, Picked, Omitted>, Late>,
): Delegated<T, E, Picked, Omitted>;
export function facade(given: object, givenOptions?: object): object {
  const options = givenOptions as
    (AnyOptions & Pick<FacadeOptions<unknown>, 'shape' | 'codegen'>) | undefined;
  const config = configFor('facade', options, FACADE_OPTIONS);
  const wrapper = new FacadeWrapper(slotFor('facade', given, options), config);
  const { shape, codegen = true, pick, omit } = options ?? {};
  const target = wrapper.slot.ifLoaded();
  checkFacadeTarget(wrapper, target, shape);

  const prototype = target ? getPrototypeOf(target) : (prototypesIn(shape)[0] ?? Object.prototype);
  // A hidden method would show through the target's prototype.
  const hides = pick ?? omit ?? (target && hidesInherited(target, prototype));
  const self = Object.create(hides ? Object.prototype : prototype) as object;
  wrapper.self = self;
  registry.set(self, wrapper);
  wrapper.initialize();

  const members = facadeMembersOf(wrapper, target, shape);
  const accessors = accessorsFor(
    prototype ?? Object.prototype,
    members.map(({ key }) => key),
    // Generated methods call no hook.
    codegen && !config.hooks.input,
  );
  members.forEach((member, index) =>
    Object.defineProperty(
      self,
      member.key,
      descriptorOf(wrapper, member, accessors[index]!, shape),
    ),
  );
  // These come last, so that the first own symbol is the target's.
  Object.defineProperties(self, { [WRAPPER]: { value: wrapper }, [INSPECT]: { value: print } });
  // A write to any other key could never reach the target, so it must fail.
  return Object.preventExtensions(self);
}

function checkFacadeTarget(
  { slot }: Wrapper,
  target: object | undefined,
  shape: Shape | undefined,
): void {
  if (slot.kind === 'function') {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot make a facade of a function: a facade is an ordinary object. Use delegate().',
    );
  }
  if (!target && !shape) {
    throw new DelegateError(
      'NO_TARGET',
      'Cannot make a facade of an empty source: its members are unknown. Pass "shape": a class, or a list of keys.',
    );
  }
}

function descriptorOf(
  wrapper: FacadeWrapper,
  member: FacadeMember,
  { get, set, makeMethod }: Accessors,
  shape: Shape | undefined,
): PropertyDescriptor {
  const { key, enumerable, method: fn } = member;
  const mayWait = shape && !prototypesIn(shape).length && keysIn(shape).includes(key);
  // Not configurable, since a delete could not reach the target either.
  if (!fn) return { get: mayWait ? waitingGetter(wrapper, key, get) : get, set, enumerable };
  const method = shape ? new WaitingMethod(wrapper, key, fn) : new Method(wrapper, key);
  method.activate();
  method.self = makeLike(makeMethod(method), method, fn);
  wrapper.ownMethods.push(method);
  return { value: method.self, writable: true, configurable: true };
}
