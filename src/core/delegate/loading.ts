import type { Key } from '../base/reflect.js';
import type { Slot } from '../target/slot.js';
import { layerOf } from '../wrapper/layer.js';

/**
 * Gets the real object behind a slot ready, and throws if there is none. It gives a promise only where
 * that takes time, as an async `lazy` does.
 */
export function loadingOf(slot: Slot, key?: Key): Promise<void> | undefined {
  const waiting = slot.supplier?.load?.();
  if (waiting) return waiting.then(() => loadingOf(slot, key));
  const inner = layerOf(slot.resolve(key));
  return inner && loadingOf(inner.slot, key);
}
