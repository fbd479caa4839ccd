import { getOrCreate } from '../base/bounded.js';
import type { Key } from '../base/reflect.js';
import type { NamedMembers, Rescue } from '../core/pipeline/named-members.js';
import { Slot, slots, type SwitchListener, type Resolver } from '../core/target/slot.js';
import { SwitchEmitter, type Phase } from './switch-emitter.js';
import { kindBehind, loadOf, loads } from './source.js';

/** What `swappable` and `selector` share: one active member, a target or a source, that can change. */
export class Switch {
  readonly slot: Slot;
  member: object;
  rescue: Rescue | undefined;
  bound: Parameters<NamedMembers['rescueWith']>[1];
  readonly #emitter: SwitchEmitter;
  readonly #waits = new WeakMap<Promise<unknown>, Promise<unknown>>();
  #unfollow: (() => void) | undefined;

  constructor(first: object, members: Resolver['members'], onError?: (error: unknown) => void) {
    this.#emitter = new SwitchEmitter(onError);
    this.member = first;
    // The supplier is asked only while the active member is a source.
    this.slot = new Slot(undefined, {
      kind: kindBehind(first),
      resolve: (key) => this.#resolve(key),
      ifLoaded: (key) => slots.get(this.member)!.ifLoaded(key),
      load: (key) => this.#load(key),
      members,
      follow: (follower) => this.subscribe('follower', follower),
    });
    loads.set(this.slot, () => loadOf(this.member));
    this.#install(first);
  }

  subscribe(rank: Phase, tell: SwitchListener): () => void {
    const remove = this.#emitter.subscribe(rank, tell);
    if (!this.#unfollow) this.#followMember();
    return () => {
      remove();
      if (this.#emitter.isIdle) this.#followMember();
    };
  }

  /** Makes a checked member the active one, and then tells of it. */
  to(member: object): void {
    if (member === this.member) return;
    const previous = this.slot.ifLoaded();
    this.#install(member);
    this.#emitter.emit(this.slot.ifLoaded(), previous);
  }

  #resolve(key: Key | undefined): object {
    const { member } = this;
    try {
      return slots.get(member)!.resolve(key);
    } catch (error) {
      // This use cannot wait for a member that is loading, but a later one will find it selected.
      this.#recover(error, member)?.catch(() => {});
      if (this.member === member) throw error;
      return this.slot.resolve(key);
    }
  }

  #load(key: Key | undefined): Promise<unknown> | undefined {
    const { member } = this;
    const recover = (error: unknown): Promise<unknown> | undefined =>
      this.#recover(error, member) ?? this.#load(key);
    try {
      const loading = slots.get(member)?.resolver?.load?.(key);
      return loading && this.#waitFor(loading, recover);
    } catch (error) {
      return recover(error);
    }
  }

  /** All who wait for one load share one rescue, so its failure is told of once. */
  #waitFor(loading: Promise<unknown>, recover: (error: unknown) => unknown): Promise<unknown> {
    return getOrCreate(this.#waits, loading, () =>
      (this.bound?.(loading) ?? loading).catch(recover).finally(() => this.#waits.delete(loading)),
    );
  }

  /** Sees to it that another member is active than the one that has failed, or throws. */
  #recover(error: unknown, failed: object): Promise<void> | undefined {
    if (this.member !== failed) return undefined;
    const waiting = this.rescue?.(error);
    if (!waiting && this.member === failed) throw error;
    return waiting;
  }

  #install(member: object): void {
    this.member = member;
    this.slot.set(slots.has(member) ? undefined : member);
    this.#followMember();
  }

  /** A source holds its followers, so this one follows its member only while it has any of its own. */
  #followMember(): void {
    this.#unfollow?.();
    const inner = this.#emitter.isIdle ? undefined : slots.get(this.member);
    this.#unfollow = inner?.resolver?.follow?.((next, previous) =>
      this.#emitter.emit(next, previous),
    );
  }
}
