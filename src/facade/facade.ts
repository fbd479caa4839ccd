import { BOOLEAN, type Check } from '../core/base/checks.js';
import { DelegateError } from '../core/base/errors.js';
import { extensionFor } from '../core/delegate/extension.js';
import { disguise } from '../core/proxy/method-wrapper.js';
import { wrappings, type Layer } from '../core/wrapper/layer.js';
import { Method } from '../core/wrapper/call.js';
import { OPTIONS, rulesFor, slotFor } from '../core/delegate/options.js';
import { keysIn, prototypesIn, SHAPE, type Shape } from '../core/delegate/shape.js';
import { checkPathsEarly } from '../core/delegate/strict.js';
import { print } from '../core/wrapper/print.js';
import { getPrototypeOf, INSPECT } from '../core/base/reflect.js';
import type { Unmet } from '../core/pipeline/typed-paths.js';
import type { TargetOrSource } from '../core/target/slot.js';
import type {
  AnyOptions,
  Delegated,
  DelegateOptions,
  Nothing,
  WithHints,
} from '../core/delegate/types.js';
import { partsFor } from './codegen.js';
import { waitingGetter, WaitingMethod } from './early.js';
import { FacadeLayer } from './layer.js';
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
  const layer = new FacadeLayer(slotFor('facade', given, options), rules);
  const { shape, codegen = true, extend } = options ?? {};
  const target = layer.slot.atHand();
  checkTarget(layer, target, shape);

  const prototype = target ? getPrototypeOf(target) : (prototypesIn(shape)[0] ?? Object.prototype);
  // A hidden method would show through the target's prototype.
  const hides = rules.settings.hides ?? (target && hidesInherited(target, prototype));
  const self = Object.create(hides ? Object.prototype : prototype) as object;
  layer.self = self;
  wrappings.set(self, layer);
  if (extend) layer.extension = extensionFor(layer, extend);
  checkPathsEarly(layer);

  const members = membersOf(layer, target, shape);
  const parts = partsFor(
    prototype ?? Object.prototype,
    members.map(({ key }) => key),
    codegen,
  );
  members.forEach((member, index) =>
    Object.defineProperty(self, member.key, descriptorOf(layer, member, parts[index]!, shape)),
  );
  // These come last, so that the first own symbol is the target's.
  Object.defineProperties(self, { [LAYER]: { value: layer }, [INSPECT]: { value: print } });
  // A write to any other key could never reach the target, so it must fail.
  return Object.preventExtensions(self);
}

function checkTarget({ slot }: Layer, target: object | undefined, shape: Shape | undefined): void {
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
  layer: FacadeLayer,
  member: Member,
  { get, set, makeMethod }: Parts,
  shape: Shape | undefined,
): PropertyDescriptor {
  const { key, enumerable, method: fn } = member;
  const mayWait = shape && !prototypesIn(shape).length && keysIn(shape).includes(key);
  // Not configurable, since a delete could not reach the target either.
  if (!fn) return { get: mayWait ? waitingGetter(layer, key, get) : get, set, enumerable };
  const method = shape ? new WaitingMethod(layer, key, fn) : new Method(layer, key);
  method.activate();
  method.wrapper = disguise(makeMethod(method), method, fn);
  layer.own.push(method);
  return { value: method.wrapper, writable: true, configurable: true };
}
