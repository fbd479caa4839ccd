import { getOrCreate } from '../../base/bounded.js';
import type { NamedMembers } from '../../contract.js';

/** A member that was left because it failed. */
export interface Absence {
  readonly name: string;
  /** When it was left, or last tried. */
  since: number;
  /** Whether a call is trying it now. */
  isTried: boolean;
}

/** Which members of a selector have been left, and are to be tried again. */
export class Health {
  /** The selector as it was last seen here. Any other count means a `select()` by hand. */
  selections = -1;
  active = '';
  /** In the order in which they were left, so the first is the one to be back on in the end. */
  absences: Absence[] = [];
  readonly #selector: NamedMembers;

  constructor(selector: NamedMembers) {
    this.#selector = selector;
  }

  /** A choice by hand stands, so there is then nothing to go back to. */
  catchUp(): void {
    const { selections, active } = this.#selector;
    if (selections !== this.selections) Object.assign(this, { selections, active, absences: [] });
  }

  /** The member that one call is to try now, if any. Its cooldown starts again. */
  takeDue(cooldown: number): Absence | undefined {
    if (!this.absences.length) return undefined;
    const [now, { names }] = [Date.now(), this.#selector];
    this.absences = this.absences.filter(({ name }) => names.includes(name));
    // A clock that was set back must not put the next try off.
    const due = this.absences.find((one) => !one.isTried && Math.abs(now - one.since) >= cooldown);
    if (due) due.since = now;
    return due;
  }

  /** Selects the member that has answered, after those in `failed` have not. */
  select(name: string, failed: Iterable<string>): void {
    const { absences } = this;
    const index = absences.findIndex((one) => one.name === name);
    if (index >= 0) absences.length = index;
    else {
      const fresh = [...failed].filter((one) => !absences.some(({ name }) => name === one));
      absences.push(...fresh.map((name) => ({ name, since: Date.now(), isTried: false })));
    }
    this.selections++;
    this.active = name;
    this.#selector.select(name);
  }
}

const healths = new WeakMap<NamedMembers, Health>();

/** All plugins over one selector share it, or each would take the others' switches for the user's. */
export function healthOf(selector: NamedMembers): Health {
  return getOrCreate(healths, selector, () => new Health(selector));
}
