// The delegate that the later steps of a chain go through.

import { hasMember, type Key } from '../base/reflect.js';
import { bindingOf, bindOver, type Binding } from '../core/wrapper/binding.js';
import { derive, Locator } from '../core/wrapper/derived.js';
import { pinnedCopy } from '../core/wrapper/pinned.js';
import { wrapperOf, type Wrapper } from '../core/wrapper/wrapper.js';
import { tuples } from './chain-result.js';

/** The language calls these methods, and needs their real results. */
const PROTOCOL = new Set<Key | undefined>([
  'then',
  'toJSON',
  'toString',
  'toLocaleString',
  'valueOf',
]);

export const isChainStep = (key: Key | undefined): boolean =>
  typeof key !== 'symbol' && !PROTOCOL.has(key);

/** The outermost wrapper of a step. A chain result does not count, since the next one replaces it. */
export function outermostOf(binding: Binding): Binding {
  let front = binding;
  for (let at: Binding | undefined = binding; at; at = at.inner) {
    if (tuples.has(at.wrapper.self) && at.inner) front = at.inner;
  }
  return front;
}

/** For each composition on the way to a chain, the part that leads to the chain. */
type ChainParts = ReadonlyMap<Wrapper, object>;

const steeringOf = ({ locator }: Wrapper): SteeringLocator | undefined =>
  locator instanceof SteeringLocator ? locator : undefined;

const unsteered = (wrapper: Wrapper): Wrapper => steeringOf(wrapper)?.model ?? wrapper;

/**
 * Returns the delegate at `front`, or with `stays` a copy that is pinned to its object. If the step
 * reached `chain` through a composition, later steps try the chain's part first, since an earlier part
 * may have a member with a step's name.
 */
export function stepsFrom(front: Binding, chain: Wrapper, stays = false): object {
  const composed: Binding[] = [];
  for (let at = front; at.inner && at.wrapper.top !== chain; at = at.inner) {
    if (at.wrapper.slot.parts) composed.push(at);
  }
  if (!composed.length) return stays ? pinnedCopy(front) : front.wrapper.self;
  const preferred = new Map<Wrapper, object>();
  for (const at of composed) {
    const part = stays && at === composed.at(-1) ? pinnedCopy(at.inner!) : at.object;
    preferred.set(unsteered(at.wrapper), part);
  }
  const known = steeringOf(front.wrapper)?.preferred;
  const isSteered = [...preferred].every(([wrapper, part]) => known?.get(wrapper) === part);
  if (isSteered) return front.wrapper.self;
  const model = unsteered(front.wrapper);
  return derive(model, model.path, front.object, true, new SteeringLocator(model, preferred)).self;
}

/** Finds the same objects as `model` does, but sends a step to a preferred part if that has it. */
class SteeringLocator extends Locator {
  readonly model: Wrapper;
  readonly preferred: ChainParts;

  constructor(model: Wrapper, preferred: ChainParts) {
    super();
    this.model = model;
    this.preferred = preferred;
    this.parts = model.slot.parts;
  }

  locate(key?: Key, quiet?: boolean): Binding | undefined {
    const binding = bindingOf(this.model, key, quiet);
    if (!binding) return undefined;
    if (key !== undefined && isChainStep(key)) return this.#steer(binding, key, this.wrapper);
    return bindOver(this.wrapper, binding.object, binding.inner, binding.parent, binding.key);
  }

  #steer(binding: Binding, key: Key, wrapper = binding.wrapper): Binding {
    const part = this.preferred.get(binding.wrapper);
    const isPreferred = part && part !== binding.object && hasMember(part, key);
    const next = isPreferred ? wrapperOf(part) : undefined;
    const inner = isPreferred ? next && bindingOf(next, key) : binding.inner;
    const object = isPreferred ? part : binding.object;
    return bindOver(wrapper, object, inner && this.#steer(inner, key), binding.parent, binding.key);
  }
}
