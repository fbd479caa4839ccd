// A profile's `parts`: methods that only lead to a part of the client, as `db('app')` does.

import { isFunction, isObject, type Key, type Members } from '../../base/reflect.js';
import { isPromise } from '../../compat/promises.js';
import type { Match } from '../../core/pipeline/match.js';
import { CUT, joinPath } from '../../core/pipeline/path.js';
import type { CallOp, Op, Plugin } from '../../core/pipeline/plugin.js';
import { bindingOfOp, innerWrapperAt, type Binding } from '../../core/wrapper/binding.js';
import { callStateOf } from '../../core/wrapper/call-state.js';
import { originalOf, stayingAt } from '../../core/wrapper/pinned.js';
import { isBorrowed } from '../../core/wrapper/receiver.js';
import { unwrapOwn, type Wrapper } from '../../core/wrapper/wrapper.js';
import { ClientLocator } from './client.js';
import { asFixedChild, finalBindingOf } from './returns.js';
import { ancestorFor } from './tree.js';

/** Finds a part on another target by repeating the call that returned it. That call passes no plugin. */
class PartLocator extends ClientLocator {
  readonly args: readonly unknown[];

  constructor(parent: Wrapper, key: Key, args: readonly unknown[]) {
    super(parent, key);
    this.args = args;
  }

  override copyFor(parent: Wrapper): ClientLocator {
    return new PartLocator(parent, this.key, this.args);
  }

  protected override find(parent: Binding): unknown {
    const inner = innerWrapperAt(parent);
    const object = (inner ? stayingAt(inner) : parent.object) as Members;
    const method = object[this.key];
    return isFunction(method) ? method.call(object, ...this.args) : undefined;
  }
}

export function wrapParts(match: Match): Plugin {
  return {
    name: 'parts',
    match,
    outermost: true,
    call: (op, next) => (callStateOf(op), asPart(op, next(op))),
  };
}

function asPart(op: CallOp, result: unknown): unknown {
  if (!isObject(result) || result === op.self) return result;
  const { key, args } = op;
  const path = joinPath(op.path, '()');
  // Only a synchronous method call can be repeated on another target. Any other result stays on this one.
  const canRepeat =
    key !== undefined && !isPromise(result) && !isBorrowed(op) && !path.includes(CUT);
  if (!canRepeat) return asFixedChild(op, result);
  const binding = finalBindingOf(op);
  const object = unwrapOwn(binding.wrapper, result) as object;
  return (
    ancestorFor(binding, object) ??
    new PartLocator(binding.wrapper, key, args).createChild(binding, path, object).self
  );
}

/**
 * The arguments of the calls that led to an operation's object through a profile's `parts`, outermost
 * first. The list is empty if no call did. It returns `undefined` if the object came from any other call.
 *
 * @example
 * partsOf(op); // [['app'], ['users']] for db('app').collection('users').findOne()
 */
export function partsOf(op: Op): (readonly unknown[])[] | undefined {
  const calls: (readonly unknown[])[] = [];
  for (let at = bindingOfOp(op); at?.parent; at = at.parent) {
    if (at.key === undefined) return undefined;
    const { args } = originalOf(at.wrapper).locator as Partial<PartLocator>;
    if (args) calls.unshift(args);
  }
  return calls;
}
