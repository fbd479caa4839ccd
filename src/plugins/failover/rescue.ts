import { DelegateError } from '../../core/contract.js';
import { namesFrom } from './members.js';
import type { Setup } from './tour.js';

/** Leaves an active member that cannot give a target for the next one that can. */
export function rescue(setup: Setup, error: unknown): Promise<void> | undefined {
  // Any other refusal is of this use, as that of a field which is read while its object is loading.
  if (error instanceof DelegateError && error.code !== 'NO_TARGET') throw error;
  const { selector, health, onError, aside } = setup;
  health.catchUp();
  const { active, selections } = health;
  const failed = new Set<string>();

  function leave(name: string, error: unknown): Promise<void> | undefined {
    failed.add(name);
    aside(() => onError?.(error, name));
    const next = namesFrom(selector, active).find((one) => !failed.has(one));
    if (next === undefined) throw error;
    let loading: Promise<void> | undefined;
    try {
      loading = selector.load(next);
    } catch (error) {
      return leave(next, error);
    }
    if (!loading) return void select(next);
    return loading.then(
      () => select(next),
      (error) => leave(next, error),
    );
  }

  function select(name: string): void {
    const isStill = selector.selections === selections && selector.names.includes(name);
    if (isStill) aside(() => health.select(name, failed));
  }

  return leave(active, error);
}
