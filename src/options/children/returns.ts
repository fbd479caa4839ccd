// The option `returns`.

import { isObject } from '../../base/reflect.js';
import { isPromise, isThenable } from '../../compat/promises.js';
import { isDeclaredBuilder } from '../../core/calls/result-proxy.js';
import { transform } from '../../core/calls/transform.js';
import type { Match } from '../../core/pipeline/match.js';
import { CUT, joinPath } from '../../core/pipeline/path.js';
import type { CallOp, Plugin } from '../../core/pipeline/plugin.js';
import type { Binding, BoundOp } from '../../core/wrapper/binding.js';
import { callStateOf } from '../../core/wrapper/call-state.js';
import { unwrapOwn } from '../../core/wrapper/wrapper.js';
import { fixedChild } from './fixed.js';
import { ancestorFor } from './tree.js';

/** The plugin is outermost, so that the others see the real result. */
export function wrapResults(match: Match): Plugin {
  return {
    name: 'returns',
    match,
    outermost: true,
    call: (op, next) => (callStateOf(op), asFixedChild(op, next(op))),
  };
}

/** The binding that a call ran on, which a plugin may have chosen. Its state must exist before the call. */
export function finalBindingOf({ $binding: binding, $state: state }: BoundOp): Binding {
  return state?.sentTo?.wrapper === binding!.wrapper ? state.sentTo : binding!;
}

/** Makes a child of a call's result, or of the value that it resolves to. */
export function asFixedChild(op: CallOp, result: unknown): unknown {
  const { self, target, path } = op;
  if (result === self) return self;
  const wrap = (value: unknown): unknown => {
    if (value === self || value === target) return self;
    return isObject(value) ? childOfResult(finalBindingOf(op), path, value) : value;
  };
  if (isDeclaredBuilder(result) && !isThenable(result)) return wrap(result);
  const transformed = transform(result, wrap);
  // A query builder is both an object with methods and the promise of another.
  return isThenable(result) && !isPromise(result) ? wrap(transformed) : transformed;
}

function childOfResult(binding: Binding, path: string, value: object): object {
  const object = unwrapOwn(binding.wrapper, value) as object;
  // A child keeps its ancestors alive. In an endless series, as of pages, it keeps only the first ones.
  let parent = binding;
  while (parent.parent && parent.wrapper.path.includes(CUT)) parent = parent.parent;
  return (
    ancestorFor(binding, object) ?? fixedChild(parent, undefined, joinPath(path, '()'), object).self
  );
}
