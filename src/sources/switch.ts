import { Slot, slots, type Follower, type Supplier } from '../core/target/slot.js';
import { Announcer, type Rank } from './announcer.js';
import { kindBehind } from './source.js';

/** What `swappable` and `selector` share: one active member, a target or a source, that can change. */
export class Switch {
  readonly slot: Slot;
  member: object;
  readonly #announcer: Announcer;
  #unfollow: (() => void) | undefined;

  constructor(first: object, members: Supplier['members'], onError?: (error: unknown) => void) {
    this.#announcer = new Announcer(onError);
    this.member = first;
    // The supplier is asked only while the active member is a source.
    this.slot = new Slot(undefined, {
      kind: kindBehind(first),
      resolve: (key) => slots.get(this.member)!.resolve(key),
      atHand: (key) => slots.get(this.member)!.atHand(key),
      load: (key) => slots.get(this.member)?.supplier?.load?.(key),
      members,
      follow: (follower) => this.subscribe('follower', follower),
    });
    this.#install(first);
  }

  subscribe(rank: Rank, tell: Follower): () => void {
    const remove = this.#announcer.subscribe(rank, tell);
    if (!this.#unfollow) this.#followMember();
    return () => {
      remove();
      if (this.#announcer.isIdle) this.#followMember();
    };
  }

  /** Makes a checked member the active one, and then tells of it. */
  to(member: object): void {
    if (member === this.member) return;
    const previous = this.slot.atHand();
    this.#install(member);
    this.#announcer.announce(this.slot.atHand(), previous);
  }

  #install(member: object): void {
    this.member = member;
    this.slot.point(slots.has(member) ? undefined : member);
    this.#followMember();
  }

  /** A source holds its followers, so this one follows its member only while it has any of its own. */
  #followMember(): void {
    this.#unfollow?.();
    const inner = this.#announcer.isIdle ? undefined : slots.get(this.member);
    this.#unfollow = inner?.supplier?.follow?.((next, previous) =>
      this.#announcer.announce(next, previous),
    );
  }
}
