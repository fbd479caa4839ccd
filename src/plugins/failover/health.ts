import { getOrCreate } from '../../base/bounded.js';
import type { NamedMembers } from '../../contract.js';
import { MemberState, type Durations, type Failure } from './member-state.js';

interface MemberRecord {
  readonly state: MemberState;
  /** Distinguishes the member from a later one that is added under the same name. */
  readonly source: object;
  /** The count of changes after the member last failed or recovered. */
  changedAt: number;
}

/** The state of each member of a selector, and the members that the selection is to go back to. */
export class Health {
  /**
   * Counts failures and recoveries. An attempt notes the count when it starts, and its outcome is
   * ignored if its member has changed since: a slow call must not undo what a newer one has shown.
   */
  #changes = 0;
  /** The members that the selection has moved past, the most preferred first. */
  #preferred: string[] = [];
  /** The selector's own count after the last `select()` seen here. */
  #selections: number;
  /** Holds only members that have failed at some time and are still in the selector. */
  readonly #members = new Map<string, MemberRecord>();
  readonly #selector: NamedMembers;

  constructor(selector: NamedMembers) {
    this.#selector = selector;
    this.#selections = selector.selections;
  }

  /** Whether the active member is up, and there is no member to go back to. */
  get isSettled(): boolean {
    if (this.#members.size === 0) return true;
    this.#sync();
    return this.#preferred.length === 0 && this.isUp(this.#selector.active);
  }

  /** The count of changes that an attempt starts at. */
  now(): number {
    this.#sync();
    return this.#changes;
  }

  /** The state of a member that is not up. */
  stateOf(name: string): MemberState | undefined {
    if (this.#members.size === 0) return undefined;
    this.#sync();
    const member = this.#members.get(name);
    if (!member || member.state.isUp) return undefined;
    const { names, sourceOf } = this.#selector;
    if (names.includes(name) && sourceOf(name) === member.source) return member.state;
    this.#members.delete(name);
    this.#preferred = this.#preferred.filter((one) => one !== name);
    return undefined;
  }

  isUp(name: string): boolean {
    return this.stateOf(name) === undefined;
  }

  /** Whether a member is up, or may be probed now. */
  isAvailable(name: string, durations: Durations): boolean {
    return !this.stateOf(name)?.timeLeft(durations);
  }

  /** The members that the selection goes back to once they work, the most preferred first. */
  preferred(): string[] {
    this.#sync();
    const { names } = this.#selector;
    return (this.#preferred = this.#preferred.filter((name) => names.includes(name)));
  }

  /** The names from one member on, and round to the one before it. */
  namesFrom(first: string): string[] {
    const { names } = this.#selector;
    const index = Math.max(names.indexOf(first), 0);
    return [...names.slice(index), ...names.slice(0, index)];
  }

  /** The member to try next. One that is cooling down is chosen only if no other is left. */
  next(first: string, tried: readonly string[], durations: Durations): string | undefined {
    const left = this.namesFrom(first).filter((name) => !tried.includes(name));
    return left.find((name) => this.isAvailable(name, durations)) ?? left[0];
  }

  markDown(failure: Failure, startedAt: number): void {
    this.#sync();
    this.#change(failure.name, startedAt)?.fail(failure);
  }

  markUp(name: string, startedAt: number): void {
    if (!this.isUp(name)) this.#change(name, startedAt)?.recover();
  }

  /** Selects a member that has answered, if it is preferred or the active member is down. */
  selectIfBetter(name: string): void {
    const { active, names } = this.#selector;
    if (name === active || !names.includes(name)) return;
    const rank = this.preferred().indexOf(name);
    if (this.isUp(active) && !(rank >= 0 && this.isUp(name))) return;
    const order = this.namesFrom(active);
    this.#preferred =
      rank >= 0
        ? this.#preferred.slice(0, rank)
        : [...new Set([...this.#preferred, ...order.slice(0, order.indexOf(name))])];
    this.#selections++;
    this.#selector.select(name);
  }

  /** The state that an outcome may change, unless the member has gone or changed since `startedAt`. */
  #change(name: string, startedAt: number): MemberState | undefined {
    const { names, sourceOf } = this.#selector;
    for (const known of this.#members.keys()) {
      if (!names.includes(known)) this.#members.delete(known);
    }
    if (!names.includes(name)) return undefined;
    const source = sourceOf(name);
    let member = this.#members.get(name);
    if (member?.source !== source) member = { state: new MemberState(), source, changedAt: 0 };
    if (member.changedAt > startedAt) return undefined;
    member.changedAt = ++this.#changes;
    this.#members.set(name, member);
    return member.state;
  }

  /** A `select()` by hand stands: its member counts as up, and nothing goes back from it. */
  #sync(): void {
    const { selections, active } = this.#selector;
    if (selections === this.#selections) return;
    this.#selections = selections;
    this.#preferred = [];
    this.#change(active, this.#changes)?.recover();
  }
}

const healths = /* @__PURE__ */ new WeakMap<NamedMembers, Health>();

/** All plugins on one selector share it. Otherwise each would take the others' switches for the user's. */
export function healthOf(selector: NamedMembers): Health {
  return getOrCreate(healths, selector, () => new Health(selector));
}
