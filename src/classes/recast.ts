import { checkArgument, OBJECT, RECORD } from '../base/checks.js';
import { DelegateError } from '../base/errors.js';
import { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  prototypeChain,
  ownKeys,
  type Key,
} from '../base/reflect.js';
import { Config } from '../core/wrapper/config.js';
import { combineHooks } from '../core/wrapper/hooks.js';
import type { Wrapper } from '../core/wrapper/wrapper.js';
import { ADDED_MEMBERS, addMembers } from '../options/extend.js';
import { delegateAsThis } from '../options/self.js';
import { printsHiddenState } from '../options/snapshot.js';
import { hasMinifiedPrivateMembers } from '../compat/source-text/minified-private.js';
import { stateKindOf, takesDelegate } from '../compat/source-text/private-members.js';
import { Slot } from '../core/target/slot.js';
import type { Nothing } from '../options/types.js';
import { CLASS, type Class } from './class.js';

/** Base methods run on the view, and so see overrides, unless they need the real object. */
const runsOnView = (target: object, key: Key): boolean =>
  takesDelegate(target, key, false) &&
  !prototypeChain(target).slice(1).some(hasMinifiedPrivateMembers);

/** The subclass's prototype for each view. */
const recastPrototypes = new WeakMap<Wrapper, object>();

const RECAST_CONFIG = new Config(
  [],
  combineHooks(ADDED_MEMBERS, {
    ...delegateAsThis(runsOnView),
    prototype: ({ top }) => recastPrototypes.get(top)!,
    print: (view, shown) =>
      printsHiddenState(view.unwrap())
        ? shown
        : (Object.setPrototypeOf(shown, view.prototype()) as object),
  }),
);

/**
 * A view of an existing object as an instance of a subclass. The state is shared, no constructor
 * runs, and `values` stay with the view.
 *
 * @example
 * const admin = recast(await loadUser(7), Admin, { level: 2 });
 */
export function recast<T extends object, Instance extends object, Values extends object = Nothing>(
  object: T,
  Subclass: Class<Instance>,
  values?: Values & Partial<NoInfer<Instance>>,
): Instance & T & Values;
export function recast(object: object, Subclass: Class, values: object = {}): object {
  checkArgument('the first argument of recast()', object, OBJECT);
  checkArgument('the second argument of recast()', Subclass, CLASS);
  checkArgument('the values of recast()', values, RECORD);
  const prototype = Subclass.prototype as object;
  const added = linksAdded(object, prototype);

  // The methods go on the prototype of `members`, so that they are not own keys of the view.
  const methods = {};
  for (const link of added.reverse()) {
    for (const key of ownKeys(link).filter((key) => !Object.hasOwn(object, key))) {
      Object.defineProperty(methods, key, {
        ...getOwnPropertyDescriptor(link, key),
        configurable: true,
      });
    }
  }
  const members = Object.create(methods, Object.getOwnPropertyDescriptors(values)) as object;
  Object.defineProperty(members, 'constructor', {
    value: Subclass,
    configurable: true,
    writable: true,
  });

  const view = new ProxyWrapper(new Slot(object), RECAST_CONFIG);
  recastPrototypes.set(view, prototype);
  addMembers(view, members);
  return view.self;
}

/** The prototypes that the subclass has and the object lacks. */
function linksAdded(object: object, prototype: object): object[] {
  const links = prototypeChain(prototype);
  const current = getPrototypeOf(object) ?? Object.prototype;
  if (!links.includes(current)) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      "Cannot recast to this class: it does not extend the object's own class. Pass a subclass, or use compose().",
    );
  }
  const added = links.slice(0, links.indexOf(current));
  if (added.some((link) => stateKindOf(link) !== 'public' || hasMinifiedPrivateMembers(link))) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot recast to this class: it adds #private members or internal slots, which only its constructor can make. Use ordinary fields, and pass them as values.',
    );
  }
  return added;
}
