import { Slot, slots, type Supplier } from '../core/target/slot.js';
import { Announcer } from './announcer.js';
import { kindBehind } from './source.js';

/** What `swappable` and `selector` share: one active member, a target or a source, that can change. */
export class Switch {
  readonly slot: Slot;
  readonly announcer: Announcer;
  member: object;
  #unfollow: (() => void) | undefined;

  constructor(
    first: object,
    traits: Pick<Supplier, 'parts' | 'retires'>,
    onError?: (error: unknown) => void,
  ) {
    this.announcer = new Announcer(onError);
    this.member = first;
    // The supplier is asked only while the active member is a source.
    this.slot = new Slot(undefined, {
      ...traits,
      kind: kindBehind(first),
      resolve: (key) => slots.get(this.member)!.resolve(key),
      peek: (key) => slots.get(this.member)!.peek(key),
      follow: (follower) => this.announcer.subscribe('follower', follower),
    });
    this.#install(first);
  }

  /** Makes a checked member the active one, and then tells of it. */
  to(member: object): void {
    if (member === this.member) return;
    const previous = this.slot.peek();
    this.#install(member);
    this.announcer.announce(this.slot.peek(), previous);
  }

  #install(member: object): void {
    const inner = slots.get(member);
    this.member = member;
    this.slot.point(inner ? undefined : member);
    this.#unfollow?.();
    this.#unfollow = inner?.supplier?.follow?.((next, previous) =>
      this.announcer.announce(next, previous),
    );
  }
}
