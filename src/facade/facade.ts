import { BOOLEAN, type Check } from '../base/checks.js';
import { DelegateError } from '../base/errors.js';
import { extensionFor } from '../options/extend.js';
import { disguise } from '../core/proxy/method-wrapper.js';
import { registry, type Wrapper } from '../core/wrapper/wrapper.js';
import { Method } from '../core/wrapper/call.js';
import { OPTIONS, rulesFor, slotFor } from '../options/index.js';
import { keysIn, prototypesIn, SHAPE, type Shape } from '../options/shape/shape.js';
import { checkPathsEarly } from '../options/strict.js';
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
import { partsFor } from './codegen.js';
import { waitingGetter, WaitingMethod } from './early.js';
import { FacadeWrapper } from './facade-wrapper.js';
import { hidesInherited, membersOf, type Member } from './members.js';
import { LAYER, type Parts } from './parts.js';

export interface FacadeOptions<
  T,
  E = Nothing,
  Picked extends keyof T = never,
  Omitted extends PropertyKey = never,
> extends Omit<DelegateOptions<T, E, Picked, Omitted>, 'deep' | 'returns'> {
  /** The members, where the source has no target yet: a class, or a list of keys and classes. */
  shape?: Shape | undefined;
  /** `false` uses closures in place of generated code. The behaviour is the same. */
  codegen?: boolean | undefined;
}

const NEEDS_PROXY = 'it to delegate() instead, since children need a Proxy';

const FACADE_OPTIONS: Record<string, Check> = {
  ...OPTIONS,
  deep: [NEEDS_PROXY, (value) => value === false],
  returns: [NEEDS_PROXY, () => false],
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
  const rules = rulesFor('facade', options, FACADE_OPTIONS);
  const wrapper = new FacadeWrapper(slotFor('facade', given, options), rules);
  const { shape, codegen = true, extend } = options ?? {};
  const target = wrapper.slot.ifLoaded();
  checkTarget(wrapper, target, shape);

  const prototype = target ? getPrototypeOf(target) : (prototypesIn(shape)[0] ?? Object.prototype);
  // A hidden method would show through the target's prototype.
  const hides = rules.settings.hides ?? (target && hidesInherited(target, prototype));
  const self = Object.create(hides ? Object.prototype : prototype) as object;
  wrapper.self = self;
  registry.set(self, wrapper);
  if (extend) wrapper.extension = extensionFor(wrapper, extend);
  checkPathsEarly(wrapper);

  const members = membersOf(wrapper, target, shape);
  const parts = partsFor(
    prototype ?? Object.prototype,
    members.map(({ key }) => key),
    codegen,
  );
  members.forEach((member, index) =>
    Object.defineProperty(self, member.key, descriptorOf(wrapper, member, parts[index]!, shape)),
  );
  // These come last, so that the first own symbol is the target's.
  Object.defineProperties(self, { [LAYER]: { value: wrapper }, [INSPECT]: { value: print } });
  // A write to any other key could never reach the target, so it must fail.
  return Object.preventExtensions(self);
}

function checkTarget(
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
  member: Member,
  { get, set, makeMethod }: Parts,
  shape: Shape | undefined,
): PropertyDescriptor {
  const { key, enumerable, method: fn } = member;
  const mayWait = shape && !prototypesIn(shape).length && keysIn(shape).includes(key);
  // Not configurable, since a delete could not reach the target either.
  if (!fn) return { get: mayWait ? waitingGetter(wrapper, key, get) : get, set, enumerable };
  const method = shape ? new WaitingMethod(wrapper, key, fn) : new Method(wrapper, key);
  method.activate();
  method.self = disguise(makeMethod(method), method, fn);
  wrapper.own.push(method);
  return { value: method.self, writable: true, configurable: true };
}
