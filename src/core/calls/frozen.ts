// An iterator is watched by patching its methods. A frozen one cannot be patched, so its caller gets a
// proxy, which takes those methods from an object that can.

import { getOrCreate } from '../../base/bounded.js';
import { dataValue, isFunction, type Key, type Members } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import { ITERATOR_FACTORIES } from '../../compat/iterables.js';
import { streamKindOf } from '../../compat/streams.js';
import { ResultProxy } from './result-proxy.js';
import { RealResult } from './subject.js';

class FrozenIterator extends RealResult {
  /** It shows members that the frozen object lacks, so it must never report itself as frozen. */
  override readonly isFixed = false;
  readonly methods = Object.create(null) as Members;
  readonly proxy: object = new ResultProxy(this, []).self;

  constructor(frozen: object) {
    super(frozen);
    for (const key of [...ITERATOR_FACTORIES, 'next', 'return', 'throw']) {
      const method = dataValue(frozen, key);
      if (isFunction(method)) this.methods[key] = method;
    }
  }

  override read(key: Key): unknown {
    return this.methods[key] ?? super.read(key);
  }
}

const frozenIterators = /* @__PURE__ */ shared('frozen', new WeakMap<object, FrozenIterator>());

/** The object on which the methods of an iterator or iterable are patched. */
export const methodsOf = (value: object): object => frozenIterators.get(value)?.methods ?? value;

/** What the caller must get for an iterator, so that its steps can be watched. */
export function patchableIterator(iterator: object): object {
  if (Object.isExtensible(iterator)) return iterator;
  return getOrCreate(frozenIterators, iterator, () => new FrozenIterator(iterator)).proxy;
}

/** The same for any stream. Only async iterables are patched. */
export function patchable(stream: object): object {
  return streamKindOf(stream) === 'async iterable' ? patchableIterator(stream) : stream;
}
