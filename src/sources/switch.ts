import { getOrCreate } from '../base/bounded.js';
import { ignore } from '../base/callbacks.js';
import type { Key } from '../base/reflect.js';
import type { NamedMembers, Rescue } from '../core/pipeline/named-members.js';
import { Slot, slots, type Resolver } from '../core/target/slot.js';
import { SwitchEmitter, type Phase, type Subscriber } from './switch-emitter.js';
import { kindBehind, loadOf, loadsBySlot } from './source.js';

/** What `swappable` and `selector` share: one active member, a target or a source, that can change. */
export class Switch {
  readonly slot: Slot;
  member: object;
  rescue: Rescue | undefined;
  bound: Parameters<NamedMembers['rescueWith']>[1];
  readonly #emitter: SwitchEmitter;
  readonly #waits = new WeakMap<Promise<unknown>, Promise<unknown>>();
  #unfollow: (() => void) | undefined;
  /** Passes on the events of the active member, where that is a source. */
  readonly #forward: Subscriber = Object.assign(
    (next: object | undefined, previous: object | undefined) => this.#emitter.emit(next, previous),
    { onUnused: (unused: object) => this.#emitter.unusedListeners.forEach((call) => call(unused)) },
  );

  constructor(first: object, members: Resolver['members'], onError?: (error: unknown) => void) {
    this.#emitter = new SwitchEmitter(onError);
    this.member = first;
    // The resolver is asked only while the active member is a source.
    this.slot = new Slot(undefined, {
      kind: kindBehind(first),
      resolve: (key) => this.#resolve(key),
      ifLoaded: (key) => slots.get(this.member)!.ifLoaded(key),
      load: (key) => this.#load(key),
      members,
      follow: (follower) => this.subscribe('follower', follower),
    });
    loadsBySlot.set(this.slot, () => loadOf(this.member));
    this.#install(first);
  }

  subscribe(phase: Phase, subscriber: Subscriber): () => void {
    const remove = this.#emitter.subscribe(phase, subscriber);
    if (!this.#unfollow) this.#followMember();
    return () => {
      remove();
      if (!this.#emitter.hasSubscribers) this.#followMember();
    };
  }

  /** Makes a member the active one, and emits the switch. The caller has checked the member. */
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
      // The rescue may have to load another member. This operation cannot wait for that; later ones can use it.
      this.#recover(error, member)?.catch(ignore);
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

  /** Callers that wait for the same load share one promise, so a failure is rescued and reported once. */
  #waitFor(loading: Promise<unknown>, recover: (error: unknown) => unknown): Promise<unknown> {
    return getOrCreate(this.#waits, loading, () =>
      (this.bound?.(loading) ?? loading).catch(recover).finally(() => this.#waits.delete(loading)),
    );
  }

  /** Lets `rescue` replace a member that has failed. Throws `error` if that member stays active. */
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

  /** Subscribes to the active member only while there are subscribers, so that it keeps no unused switch alive. */
  #followMember(): void {
    this.#unfollow?.();
    const inner = this.#emitter.hasSubscribers ? slots.get(this.member) : undefined;
    this.#unfollow = inner?.resolver?.follow?.(this.#forward);
  }
}
