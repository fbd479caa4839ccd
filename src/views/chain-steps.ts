// The delegate that the later steps of a chain go through.

import { hasMember, type Key } from '../base/reflect.js';
import { branchOf, twinAt } from '../core/wrapper/branches.js';
import { wrapperOf, type Wrapper } from '../core/wrapper/wrapper.js';
import { bindingOf, bindOver, type Binding } from '../core/wrapper/binding.js';
import { tuples } from './chain-result.js';

/** The language calls these, and needs their real results. */
const PROTOCOL = new Set<Key | undefined>([
  'then',
  'toJSON',
  'toString',
  'toLocaleString',
  'valueOf',
]);

export const isStep = (key: Key | undefined): boolean =>
  typeof key !== 'symbol' && !PROTOCOL.has(key);

/** The outermost wrapper of a step. A chain result does not count, since the next one replaces it. */
export function outermostOf(binding: Binding): Binding {
  let front = binding;
  for (let at: Binding | undefined = binding; at; at = at.inner) {
    if (tuples.has(at.wrapper.self) && at.inner) front = at.inner;
  }
  return front;
}

/** For each composition on the way to a chain, the part that leads there. */
type Parts = ReadonlyMap<Wrapper, object>;

/** Of each branch that `preferring` has made: the layer that it is like, and its parts. */
const branches = new WeakMap<Wrapper, { readonly model: Wrapper; readonly parts: Parts }>();

const modelOf = (wrapper: Wrapper): Wrapper => branches.get(wrapper)?.model ?? wrapper;

/**
 * The wrapper at `front`, or with `stays` one that keeps to the object there. If the step came to
 * `chain` through a composition, the chain's part comes first from now on, since an earlier part may
 * have a member of a step's name.
 */
export function stepsFrom(front: Binding, chain: Wrapper, stays = false): object {
  const composed: Binding[] = [];
  for (let at = front; at.inner && at.wrapper.top !== chain; at = at.inner) {
    if (at.wrapper.face?.parts) composed.push(at);
  }
  if (!composed.length) return stays ? twinAt(front) : front.wrapper.self;
  const parts = new Map<Wrapper, object>();
  for (const at of composed) {
    const part = stays && at === composed.at(-1) ? twinAt(at.inner!) : at.object;
    parts.set(modelOf(at.wrapper), part);
  }
  const known = branches.get(front.wrapper)?.parts;
  if ([...parts].every(([wrapper, part]) => known?.get(wrapper) === part))
    return front.wrapper.self;
  return preferring(parts, modelOf(front.wrapper), front.object).self;
}

/** A delegate like `model`, with its plugins and options, whose steps go to `parts` if they can. */
function preferring(parts: Parts, model: Wrapper, sample: object): Wrapper {
  function steered(binding: Binding, key: Key, wrapper = binding.wrapper): Binding {
    const part = parts.get(binding.wrapper);
    const isTaken = part && part !== binding.object && hasMember(part, key);
    const inner = isTaken ? wrapperOf(part) : undefined;
    const below = isTaken ? inner && bindingOf(inner, key) : binding.inner;
    const object = isTaken ? part : binding.object;
    return bindOver(wrapper, object, below && steered(below, key), binding.parent, binding.key);
  }

  const branch: Wrapper = branchOf(model, model.path, sample, true, (key, quiet) => {
    const binding = bindingOf(model, key, quiet);
    if (binding && key !== undefined && isStep(key)) return steered(binding, key, branch);
    return binding && bindOver(branch, binding.object, binding.inner, binding.parent, binding.key);
  });
  branch.face = model.face;
  branches.set(branch, { model, parts });
  return branch;
}
