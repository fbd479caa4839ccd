import { getOrCreate } from '../base/bounded.js';
import { checkArgument, FUNCTION, OBJECT, RECORD, type Check } from '../base/checks.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import { startLoading } from '../options/shape/loading.js';
import type { Op } from '../core/pipeline/plugin.js';
import type { NamedMembers, Rescue } from '../core/pipeline/named-members.js';
import { Slot, slots, type SwitchListener, type Source } from '../core/target/slot.js';
import type { TargetOf } from '../options/types.js';
import { bondOf, sourceObjectOf } from './bond.js';
import { isReleased, release, retain } from './lease.js';
import { checkMember, createSource } from './source.js';
import { Switch } from './switch.js';

/** `Empty` is `undefined` where a member is a source, which may have no object yet. */
export interface Selector<T, Name extends string = string, Empty = never>
  extends Source<T>, NamedMembers<Name> {
  /** Adds a member. It returns the same selector, with the new name in its type. */
  add<Added extends string>(name: Added, member: T | Source<T>): Selector<T, Name | Added, Empty>;
  /** Removes a member that is not the active one. */
  remove(name: Name): void;
  /** Adds a listener that is called after each switch, and returns the function that removes it. */
  onSwap(listener: (next: T | Empty, previous: T | Empty) => void): () => void;
}

type EmptyOf<Member> = Member extends Source<unknown> ? undefined : never;

const MEMBER_NAME: Check = ['a string', (value) => typeof value === 'string'];

/**
 * A source with named members, one of them active. A member may be another source.
 *
 * @example
 * const backend = selector({ primary, replica });
 * backend.select('replica');
 */
export function selector<Members extends Record<string, object>>(
  members: Members,
  initial?: NoInfer<keyof Members & string>,
): Selector<
  TargetOf<Members[keyof Members]>,
  keyof Members & string,
  EmptyOf<Members[keyof Members]>
>;
export function selector(given: Record<string, object>, initial?: string): Selector<object> {
  checkArgument('the members of selector()', given, RECORD);
  const members = new Map(Object.entries(given));
  if (!members.size) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot make a selector with no members. Pass them by name: selector({ primary, replica }).',
    );
  }
  for (const [name, member] of members) checkArgument(`the member ${quote(name)}`, member, OBJECT);
  let activeName = initial ?? [...members.keys()][0]!;
  const first = memberNamed(members, activeName, 'start on');
  const active = new Switch(first, () => members.values());
  for (const [name, member] of members) checkMember(active.slot, member, `add ${quote(name)}`);
  let selections = 0;
  const sourceOf = (name: string): Source<object> => asSource(memberNamed(members, name, 'use'));

  const source: Selector<object> = createSource(active.slot, {
    get current(): object {
      return active.slot.resolve();
    },
    get active(): string {
      return activeName;
    },
    get names(): string[] {
      return [...members.keys()];
    },
    get selections(): number {
      return selections;
    },
    select(name: string): void {
      const member = memberNamed(members, name, 'select');
      activeName = name;
      selections++;
      active.to(member);
    },
    add(name: string, member: object): Selector<object> {
      checkArgument('the name of a member', name, MEMBER_NAME);
      if (members.has(name)) {
        throw new DelegateError(
          'INVALID_ARGUMENT',
          `Cannot add ${quote(name)}: it is a member already. Remove it first, or choose another name.`,
        );
      }
      checkMember(active.slot, member, `add ${quote(name)}`);
      members.set(name, member);
      return source;
    },
    remove(name: string): void {
      memberNamed(members, name, 'remove');
      if (name === activeName) {
        throw new DelegateError(
          'INVALID_ARGUMENT',
          `Cannot remove ${quote(name)}: it is the active member. Select another one first.`,
        );
      }
      members.delete(name);
    },
    onSwap: (listener: (next: object, previous: object) => void): (() => void) =>
      active.subscribe('listener', listener as SwitchListener),
    sourceOf,
    load(name: string): Promise<void> | undefined {
      const slot = slots.get(sourceOf(name))!;
      return startLoading(slot) ?? void slot.resolve();
    },
    rescueWith(rescue: Rescue, bound?: Switch['bound']): void {
      checkArgument('the argument of rescueWith()', rescue, FUNCTION);
      if (bound) checkArgument('the second argument of rescueWith()', bound, FUNCTION);
      active.rescue = rescue;
      active.bound = bound;
    },
    nameOf(op: Op): string | undefined {
      if (isReleased(op)) return undefined;
      if (op.root === active.slot.object) return activeName;
      const object = sourceObjectOf(op);
      const holdsObject = (name: string): boolean =>
        slots.get(sourceOf(name))!.ifLoaded() === object;
      // Several names may stand for one object.
      return (
        object && (holdsObject(activeName) ? activeName : [...members.keys()].find(holdsObject))
      );
    },
    bondOf: (op: Op) => bondOf(op, active.slot),
    release,
    retain,
  });
  return source;
}

const sources = new WeakMap<object, Source<object>>();

/** Wraps a plain member in a source, so that an op that is sent to it is bound again even if it began there. */
function asSource(member: object): Source<object> {
  if (slots.has(member)) return member as Source<object>;
  return getOrCreate(sources, member, () => createSource(new Slot(member), { current: member }));
}

function memberNamed(members: Map<string, object>, name: string, action: string): object {
  const member = members.get(name);
  if (member) return member;
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot ${action} ${quote(name)}: the members are ${quoteAll([...members.keys()])}. Use one of those, or add it with add() first.`,
  );
}
