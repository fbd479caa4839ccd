import { checkArgument, checkOptions, OBJECT, RECORD } from '../base/checks.js';
import { checkDefaults, freshDefault } from '../base/defaults.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import { addedMembersOf } from '../options/extend.js';
import { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import { configFor, OPTION_CHECKS, slotFor } from '../options/index.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import { ownKeys, type Key, type Members } from '../base/reflect.js';
import type {
  AnyOptions,
  BehaviourOptions,
  Extend,
  Nothing,
  Overlaid,
  TargetOf,
} from '../options/types.js';

export interface ContainerOptions<
  A,
  E = Nothing,
  Picked = never,
  Omitted = never,
> extends BehaviourOptions {
  /** Members that are added to every view. */
  extend?: Extend<never, E, E & A> | undefined;
  /** The only members of the objects to show. Attributes are always shown. */
  pick?: readonly Picked[] | undefined;
  omit?: readonly Omitted[] | undefined;
}

type Shown<T, Picked, Omitted> = [Picked | Omitted] extends [never]
  ? T
  : Pick<T, Exclude<[Picked] extends [never] ? keyof T : keyof T & Picked, Omitted>>;

export interface Container<A, E = Nothing, Picked = never, Omitted = never> {
  /** This container's view of an object, the same one each time. `values` are written through it. */
  of<T extends object>(
    object: T,
    values?: Partial<A>,
  ): Overlaid<Shown<TargetOf<T>, Picked, Omitted>, A & E>;
  /** A copy of a member's attributes, or `undefined` for an object that is no member. */
  attributes(object: object): A | undefined;
  /** Whether an object is a member. */
  has(object: object): boolean;
  /** Forgets a member and its attributes. Returns whether it was one. */
  delete(object: object): boolean;
}

/**
 * Adds attributes to shared objects, and stores them per container. The objects are held weakly.
 *
 * @example
 * const layout = container({ x: 0, y: 0 });
 * layout.of(node, { x: 10 }).y += 5;
 */
export function container<
  A extends object,
  E extends object = Nothing,
  Picked extends PropertyKey = never,
  Omitted extends PropertyKey = never,
>(
  defaults: A,
  options?: ContainerOptions<A, E, Picked, Omitted>,
): Container<{ -readonly [K in keyof A]: A[K] }, E, Picked, Omitted>;
export function container(defaults: object, given: object = {}): Container<object> {
  checkArgument('the defaults of container()', defaults, RECORD);
  checkDefaults(defaults);
  const options = given as AnyOptions;
  const keys = ownKeys(defaults);
  checkOptions('container', options, OPTION_CHECKS);
  // The attributes are added members. All views share one config, so each pipeline is composed once.
  const common = configFor('container', { ...options, extend: options.extend ?? {} });
  const config = common.withPlugins([...common.plugins, { plugin: keepAttributes(keys) }]);
  const views = new WeakMap<object, ProxyWrapper>();
  const members = new WeakMap<object, object>();

  /** A view stands for its object wherever the container takes one. */
  function memberFor(object: object): object {
    const member = members.get(object);
    return member && views.get(member)?.self === object ? member : object;
  }

  function newView(object: object): ProxyWrapper {
    const view = new ProxyWrapper(slotFor('container', object, options), config);
    // The plugins' paths are checked at the first use, when the attributes are there.
    config.hooks.lifecycle!(view, 'create');
    for (const key of keys) {
      const value = freshDefault(defaults, key);
      Object.defineProperty(addedMembersOf(view), key, {
        value,
        writable: true,
        enumerable: true,
        configurable: true,
      });
    }
    return view;
  }

  function attributesOf(view: ProxyWrapper): Members {
    return Object.fromEntries(
      keys.map((key) => [key, (addedMembersOf(view) as Members | undefined)?.[key]]),
    );
  }

  function writeAll(view: ProxyWrapper, values: Members): void {
    const before = attributesOf(view);
    try {
      for (const key of ownKeys(values)) (view.self as Members)[key] = values[key];
    } catch (error) {
      Object.assign(addedMembersOf(view) ?? {}, before);
      throw error;
    }
  }

  return {
    of(object, values) {
      checkArgument('a member of a container', object, OBJECT);
      if (values !== undefined) checkDeclared(values, keys);
      const member = memberFor(object);
      const view = views.get(member) ?? newView(member);
      if (values) writeAll(view, values as Members);
      views.set(member, view);
      members.set(view.self, member);
      return view.self as never;
    },
    attributes(object) {
      const view = views.get(memberFor(object));
      return view && attributesOf(view);
    },
    has: (object) => views.has(memberFor(object)),
    delete: (object) => views.delete(memberFor(object)),
  };
}

function checkDeclared(values: object, keys: readonly Key[]): void {
  checkArgument('the values of of()', values, RECORD);
  const unknown = ownKeys(values).find((key) => !keys.includes(key));
  if (unknown === undefined) return;
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot set ${quote(unknown)}: the attributes are ${quoteAll(keys)}. Declare it in the defaults of container().`,
  );
}

/** Without its attribute, a view would send later writes of that key to the shared object. */
function keepAttributes(keys: readonly Key[]): Plugin {
  return {
    match: keys,
    delete({ key, path }) {
      throw new DelegateError(
        'READONLY',
        `Cannot delete the attribute ${quote(key)}: every member has it. Assign another value, or use the container's delete().`,
        { path },
      );
    },
  };
}
