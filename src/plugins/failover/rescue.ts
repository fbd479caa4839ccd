import { quote } from '../../base/errors.js';
import { DelegateError } from '../../contract.js';
import { namesFrom } from './members.js';
import type { Setup } from './setup.js';

/** Leaves an active member that cannot give a target for the next one that can. */
export function rescue(setup: Setup, error: unknown): Promise<void> | undefined {
  // Any other refusal is not the member's fault, as when a field is read while its object is loading.
  if (error instanceof DelegateError && !['NO_TARGET', 'TIMED_OUT'].includes(error.code))
    throw error;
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
    return inTime(setup, next, loading).then(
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

/** Fails a wait for a member that takes longer than `timeout` to load. The load itself goes on. */
export function inTime(
  { timeout }: Setup,
  name: string,
  loading: Promise<unknown>,
): Promise<unknown> {
  if (timeout === undefined) return loading;
  return new Promise((resolve, reject) => {
    const message = `Cannot wait for the member ${quote(name)}: it has not loaded in ${timeout} ms. Check that member, or raise "timeout".`;
    const timer = setTimeout(() => reject(new DelegateError('TIMED_OUT', message)), timeout);
    loading.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
