import { apply, type Callable } from '../../base/reflect.js';
import { copyClassMetadata, hasReflectMetadata } from '../../compat/reflect-metadata.js';
import type { PluginEntry } from '../../core/pipeline/pipeline.js';
import type { ConstructOp, Plugin } from '../../core/pipeline/plugin.js';
import { constructTarget } from '../../core/wrapper/call.js';
import { constructedInstance, newTargetOf, recordOriginal, type Class } from '../class.js';
import { memberPipeline } from './steps.js';

/** A `new`, or with `thisArg` the `Base.call(this)` of an ES5 subclass. */
type ConstructOrSuperCall = ConstructOp & { readonly thisArg?: object };

/** The constructions that are passing through a plugin now, outermost first. */
const activeConstructions: { plugin: Plugin; op: ConstructOp }[] = [];

/**
 * Returns a Proxy of the class that runs the plugins on `new`, or the class itself if no plugin has a
 * `construct` hook. A delegate would not do: the result of a decorator replaces the class, so static
 * methods must get it as `this`.
 */
export function interceptConstruction(
  Class: Class,
  uses: readonly PluginEntry[],
  isStandard: boolean,
): object {
  const step = memberPipeline(uses.flatMap(oncePerNew), 'construct', undefined, runConstructor);
  if (!step) return Class;

  const fn = Class as unknown as Callable;
  function construct(args: unknown[], newTarget: Callable, call?: { thisArg: object }): object {
    replaceConstructor();
    const binding = { key: undefined, path: '', target: fn, root: fn, self };
    return step!({ kind: 'construct', ...binding, args, fn, newTarget, ...call }) as object;
  }

  // Sets `prototype.constructor` to the Proxy, once the Proxy is known to be in use. Nest's
  // `applyDecorators` drops the result of a decorator, and Nest then looks for guards on the original.
  function replaceConstructor(): void {
    if (handler.get && delete handler.get)
      Reflect.defineProperty(fn.prototype as object, 'constructor', { value: self });
  }

  const handler: ProxyHandler<Callable> = {
    get: (_, key, receiver): unknown => (replaceConstructor(), Reflect.get(fn, key, receiver)),
    construct: (_, args: unknown[], newTarget) => construct(args, newTarget as Callable),
    apply(_, thisArg: object, args: unknown[]) {
      const newTarget = newTargetOf(thisArg, fn);
      return newTarget ? construct(args, newTarget, { thisArg }) : apply(fn, thisArg, args);
    },
  };
  // Metadata under the name of a field cannot be listed or copied, so the Proxy inherits it.
  if (!isStandard && hasReflectMetadata())
    handler.getPrototypeOf = () => (Object.isExtensible(fn) ? fn : Reflect.getPrototypeOf(fn));

  const self = recordOriginal(new Proxy(fn, handler), fn);
  copyClassMetadata(Class, self);
  if (isStandard) replaceConstructor();
  return self;
}

function runConstructor(op: ConstructOrSuperCall): unknown {
  return op.thisArg
    ? constructedInstance(apply(op.fn, op.thisArg, op.args), op.thisArg)
    : constructTarget(op);
}

/** Makes a plugin that is on both a class and its base run once for each `new`. */
function oncePerNew({ plugin }: PluginEntry): PluginEntry[] {
  if (!plugin.construct) return [];
  const construct: Plugin['construct'] = (op, next, state) => {
    const isSeen = activeConstructions.some(
      (outer) =>
        outer.plugin === plugin &&
        outer.op.newTarget.prototype === op.newTarget.prototype &&
        Object.prototype.isPrototypeOf.call(op.fn.prototype, outer.op.fn.prototype as object),
    );
    if (isSeen) return next(op);
    activeConstructions.push({ plugin, op });
    try {
      return plugin.construct!(op, next, state);
    } finally {
      activeConstructions.pop();
    }
  };
  return [{ plugin: { match: plugin.match, prepare: plugin.prepare?.bind(plugin), construct } }];
}
