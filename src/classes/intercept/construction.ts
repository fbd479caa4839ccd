import { apply, type Callable } from '../../base/reflect.js';
import type { PluginEntry } from '../../core/pipeline/pipeline.js';
import type { ConstructOp, Plugin } from '../../core/pipeline/plugin.js';
import { constructTarget } from '../../core/wrapper/call.js';
import { builtBy, newTargetOf, standFor, type Class } from '../class.js';
import { copyClassMetadata, hasMetadataStore } from '../metadata.js';
import { stepFor } from './steps.js';

/** With a `thisArg`, it is the call that a subclass in ES5 makes in place of `super()`. */
type Construction = ConstructOp & { readonly thisArg?: object };

/** The constructions that are passing through a plugin now, outermost first. */
const passing: { plugin: Plugin; op: ConstructOp }[] = [];

/**
 * The class with plugins on its construction, or the class itself where none wants that. It is no
 * delegate: a decorator's result becomes the class, and must be `this` for its statics.
 */
export function constructingThrough(
  Class: Class,
  uses: readonly PluginEntry[],
  isStandard: boolean,
): object {
  const step = stepFor(uses.flatMap(oncePerNew), 'construct', undefined, build);
  if (!step) return Class;

  const fn = Class as unknown as Callable;
  function construct(args: unknown[], newTarget: Callable, call?: { thisArg: object }): object {
    takeOver();
    const binding = { key: undefined, path: '', target: fn, root: fn, self };
    return step!({ kind: 'construct', ...binding, args, fn, newTarget, ...call }) as object;
  }

  // Nest's `applyDecorators` drops a decorator's result. The instances of a class that was not
  // replaced must go on naming it, or the guards that it is given later would not be found.
  function takeOver(): void {
    if (handler.get && delete handler.get)
      Reflect.defineProperty(fn.prototype as object, 'constructor', { value: self });
  }

  const handler: ProxyHandler<Callable> = {
    get: (_, key, receiver): unknown => (takeOver(), Reflect.get(fn, key, receiver)),
    construct: (_, args: unknown[], newTarget) => construct(args, newTarget as Callable),
    apply(_, thisArg: object, args: unknown[]) {
      const newTarget = newTargetOf(thisArg, fn);
      return newTarget ? construct(args, newTarget, { thisArg }) : apply(fn, thisArg, args);
    },
  };
  // What is filed under the name of a field cannot be listed, and so not copied. It is inherited.
  if (!isStandard && hasMetadataStore())
    handler.getPrototypeOf = () => (Object.isExtensible(fn) ? fn : Reflect.getPrototypeOf(fn));

  const self = standFor(new Proxy(fn, handler), fn);
  copyClassMetadata(Class, self);
  if (isStandard) takeOver();
  return self;
}

function build(op: Construction): unknown {
  return op.thisArg ? builtBy(apply(op.fn, op.thisArg, op.args), op.thisArg) : constructTarget(op);
}

/** A plugin that is on a class and on its base sees one `new` once. */
function oncePerNew({ plugin }: PluginEntry): PluginEntry[] {
  if (!plugin.construct) return [];
  const construct: Plugin['construct'] = (op, next, state) => {
    const isSeen = passing.some(
      (outer) =>
        outer.plugin === plugin &&
        outer.op.newTarget.prototype === op.newTarget.prototype &&
        Object.prototype.isPrototypeOf.call(op.fn.prototype, outer.op.fn.prototype as object),
    );
    if (isSeen) return next(op);
    passing.push({ plugin, op });
    try {
      return plugin.construct!(op, next, state);
    } finally {
      passing.pop();
    }
  };
  return [{ plugin: { match: plugin.match, prepare: plugin.prepare?.bind(plugin), construct } }];
}
