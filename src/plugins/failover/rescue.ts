// An active member that has no target fails before there is an op, so no plugin sees that. The selector
// calls the functions here instead, whichever of its delegates was used.

import { getOrCreate } from '../../base/bounded.js';
import { quote } from '../../base/errors.js';
import { withTimeout } from '../../base/timeout.js';
import { DelegateError, type NamedMembers } from '../../contract.js';
import type { FailoverOptions } from './options.js';
import type { Policy } from './policy.js';

/** How many plugins on one selector take part. A program may make a new one for each request. */
const MAX_PLUGINS = 8;

class Rescuer {
  /** The newest plugin for each `onError`, the newest last. */
  readonly #policies = new Map<FailoverOptions['onError'], Policy>();
  #newest!: Policy;
  /** The shortest `timeout` of any plugin, since all of them wait for the same load. */
  #timeout = Infinity;

  add(policy: Policy, onError: FailoverOptions['onError']): void {
    this.#policies.delete(onError);
    this.#policies.set(onError, (this.#newest = policy));
    if (this.#policies.size > MAX_PLUGINS) this.#policies.delete([...this.#policies.keys()][0]);
    this.#timeout = Math.min(this.#timeout, policy.timeout ?? Infinity);
  }

  /** Leaves the active member for the next one that has a target, or throws. */
  rescue(error: unknown): Promise<void> | undefined {
    // Any other refusal is not the member's fault, as when a field is read while its object is loading.
    if (error instanceof DelegateError && !['NO_TARGET', 'TIMED_OUT'].includes(error.code)) {
      throw error;
    }
    return this.#leave(this.#newest.selector.active, error, [], this.#newest.health.now());
  }

  /** Fails a wait for a member that takes longer than `timeout` to load. The load itself goes on. */
  inTime(name: string, loading: Promise<unknown>): Promise<unknown> {
    const timeout = this.#timeout;
    if (timeout === Infinity) return loading;
    return withTimeout(loading, timeout, () => {
      const message = `Cannot wait for the member ${quote(name)}: it has not loaded in ${timeout} ms. Check that member, or raise "timeout".`;
      throw new DelegateError('TIMED_OUT', message);
    });
  }

  #leave(
    name: string,
    error: unknown,
    failedBefore: string[],
    startedAt: number,
  ): Promise<void> | undefined {
    const policy = this.#newest;
    const failed = [...failedBefore, name];
    policy.health.markDown({ error, name }, startedAt);
    for (const one of this.#policies.values()) one.notify(error, name);
    const next = policy.health.next(failed[0]!, failed, policy);
    if (next === undefined) throw error;
    const leaveNext = (error: unknown): Promise<void> | undefined =>
      this.#leave(next, error, failed, startedAt);
    let loading: Promise<void> | undefined;
    try {
      loading = policy.selector.load(next);
    } catch (error) {
      return leaveNext(error);
    }
    if (!loading) return void policy.select(next);
    return this.inTime(next, loading).then(() => policy.select(next), leaveNext);
  }
}

const rescuers = /* @__PURE__ */ new WeakMap<NamedMembers, Rescuer>();

/** Has the policy's selector leave an active member that has no target. */
export function rescueUnder(policy: Policy, onError: FailoverOptions['onError']): void {
  const { selector } = policy;
  const rescuer = getOrCreate(rescuers, selector, () => new Rescuer());
  rescuer.add(policy, onError);
  selector.rescueWith(
    (error) => rescuer.rescue(error),
    (loading) => rescuer.inTime(selector.active, loading),
  );
}
