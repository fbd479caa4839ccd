import { getOrCreate } from '../../../base/bounded.js';
import type { KeyTree } from '../../../base/key-tree.js';
import { weakRef, type WeakReference } from '../../../compat/weak.js';
import type { SharedPromise } from './shared-promise.js';
import type { InFlightCall } from '../in-flight.js';

const FIRST_SWEEP = 64;

/** The entries of one real object. */
export class TargetEntries {
  readonly target: object;
  readonly entries: MemoryEntry[] = [];
  readonly ref: WeakReference<TargetEntries> = weakRef(this);
  /** By the cache's clock: when the object last changed, and when its entries were last dropped. */
  changed = 0;
  emptied = 0;
  /** The objects that were reached through this one, and are emptied with it. */
  dependents: Set<WeakReference<TargetEntries>> | undefined;
  /** The size at which `below` is next cleared of objects that have no entries. */
  sweepAt: number = FIRST_SWEEP;

  constructor(target: object) {
    this.target = target;
  }
}

/**
 * An entry's node in the queue for eviction. Only the target holds its entries strongly, so a cached
 * value never keeps a replaced target alive.
 */
class QueueNode {
  older: QueueNode = this;
  newer: QueueNode = this;
  readonly holder: WeakReference<TargetEntries> | undefined;
  /** Where the entry is in the list of its target. */
  index: number;

  constructor(holder?: WeakReference<TargetEntries>, index = 0) {
    this.holder = holder;
    this.index = index;
  }

  /** Returns nothing once the entry's target has been garbage-collected. */
  entry(): MemoryEntry | undefined {
    return this.holder?.deref()?.entries[this.index];
  }

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
    // A dead node in the old generation would keep all later nodes alive until a full collection.
    this.older = this.newer = this;
  }

  linkBefore(end: QueueNode): void {
    this.older = end.older;
    this.newer = end;
    end.older.newer = this;
    end.older = this;
  }
}

export interface MemoryEntry {
  result: unknown;
  /** Whether every caller can get `result` as it is. */
  isPlain: boolean;
  /** Present while the result is a promise that has not settled. */
  inFlight: InFlightCall | undefined;
  /** Present where the result is a promise with methods of its own. */
  sharedPromise: SharedPromise | undefined;
  /** Present where no promise may be kept: makes a new one for each hit. */
  replay: ((ownCall: () => unknown) => unknown) | undefined;
  /** By `Date.now()`. It is 0 where there is no `ttl`. */
  expires: number;
  /** Whether it has been served since it last joined the queue. */
  used: boolean;
  readonly node: KeyTree<MemoryEntry>;
  readonly holder: TargetEntries;
  readonly queued: QueueNode;
}

/**
 * At most `max` entries over all targets. The oldest goes first, but one that has been used gets a
 * second chance. Keeping the exact order of use would make each hit a quarter slower.
 */
export class MemoryCache {
  readonly #max: number;
  readonly #ttl: number | undefined;
  readonly #byTarget = new WeakMap<object, TargetEntries>();
  /** The targets that have an entry. */
  readonly #filled = new Set<WeakReference<TargetEntries>>();
  /** The two ends of a ring: `newer` is the oldest node, and `older` the newest. */
  readonly #end = new QueueNode();
  #size = 0;
  #nextSweep = 0;
  /** Rises with each invalidation, so that a call can detect that one happened while it ran. */
  clock = 0;
  /** When entries of all targets were last dropped. */
  #emptied = 0;

  constructor(max: number, ttl: number | undefined) {
    this.#max = max;
    this.#ttl = ttl;
  }

  entriesFor(target: object): TargetEntries {
    return getOrCreate(this.#byTarget, target, () => new TargetEntries(target));
  }

  wasEmptied(holder: TargetEntries, since: number): boolean {
    return holder.emptied > since || this.#emptied > since;
  }

  /** From now on, a change to any of its owners empties the cache of `target`. */
  link(target: object, owners: readonly object[]): void {
    const holder = this.entriesFor(target);
    for (const object of owners) {
      const owner = this.entriesFor(object);
      if (owner === holder || owner.dependents?.has(holder.ref)) continue;
      // The owner may have changed before it was known to share the target.
      if (owner.changed > holder.emptied) this.#empty(holder);
      const dependents = (owner.dependents ??= new Set());
      if (dependents.size >= owner.sweepAt) {
        for (const ref of dependents) if (!ref.deref()?.entries.length) dependents.delete(ref);
        owner.sweepAt = 2 * dependents.size + FIRST_SWEEP;
      }
      dependents.add(holder.ref);
    }
  }

  /** Whether an entry may be served. */
  use(entry: MemoryEntry): boolean {
    if (entry.expires !== 0 && entry.expires <= this.#now()) {
      this.drop(entry);
      return false;
    }
    return (entry.used = true);
  }

  add(
    holder: TargetEntries,
    tree: KeyTree<MemoryEntry>,
    keys: readonly unknown[],
    result: unknown,
  ): MemoryEntry {
    const expires = this.#ttl ? this.#now() + this.#ttl : 0;
    const node = tree.grow(keys);
    const replaced = node.value;
    const queued = new QueueNode(holder.ref, holder.entries.length);
    const entry: MemoryEntry = {
      result,
      isPlain: true,
      inFlight: undefined,
      sharedPromise: undefined,
      replay: undefined,
      expires,
      used: false,
      node,
      holder,
      queued,
    };
    node.value = entry;
    if (holder.entries.push(entry) === 1) this.#filled.add(holder.ref);
    if (replaced) this.drop(replaced);
    if (this.#size === this.#max) this.#evict();
    queued.linkBefore(this.#end);
    this.#size++;
    return entry;
  }

  renew(entry: MemoryEntry): void {
    if (this.#ttl) entry.expires = Date.now() + this.#ttl;
  }

  drop(entry: MemoryEntry): void {
    if (entry.holder.entries[entry.queued.index] === entry) this.#remove(entry.queued, entry);
  }

  invalidate(owners: readonly object[]): void {
    for (const object of owners) {
      const owner = this.entriesFor(object);
      owner.changed = this.clock + 1;
      this.#empty(owner);
      owner.dependents?.forEach((ref) => this.#empty(ref.deref()));
      owner.dependents = undefined;
    }
  }

  /** Drops the entries that `entriesOf` returns for each target that has any. */
  forget(entriesOf: (target: object) => readonly MemoryEntry[]): void {
    this.#emptied = ++this.clock;
    for (const ref of this.#filled) {
      const holder = ref.deref();
      if (holder) for (const entry of entriesOf(holder.target)) this.drop(entry);
    }
  }

  clear(): void {
    this.#emptied = ++this.clock;
    this.#sweep(() => true);
  }

  /** How many entries could be served. It also drops the expired ones. */
  count(now: number = Date.now()): number {
    this.#sweep(({ expires }) => expires !== 0 && expires <= now);
    return this.#size;
  }

  /** Returns the time. There is no timer, so this also frees expired entries, twice in each `ttl`. */
  #now(): number {
    const now = Date.now();
    if (now >= this.#nextSweep) {
      this.#nextSweep = now + this.#ttl! / 2;
      this.count(now);
    }
    return now;
  }

  #sweep(isOver: (entry: MemoryEntry) => boolean): void {
    for (let queued = this.#end.newer; queued !== this.#end;) {
      const { newer } = queued;
      const entry = queued.entry();
      if (!entry || isOver(entry)) this.#remove(queued, entry);
      queued = newer;
    }
  }

  #empty(holder: TargetEntries | undefined): void {
    if (!holder) return;
    holder.emptied = ++this.clock;
    while (holder.entries.length > 0) this.drop(holder.entries.at(-1)!);
  }

  #evict(): void {
    for (;;) {
      const oldest = this.#end.newer;
      const entry = oldest.entry();
      if (!entry?.used) return this.#remove(oldest, entry);
      entry.used = false;
      oldest.unlink();
      oldest.linkBefore(this.#end);
    }
  }

  #remove(queued: QueueNode, entry: MemoryEntry | undefined): void {
    queued.unlink();
    this.#size--;
    if (entry) {
      const { entries } = entry.holder;
      const last = entries.pop()!;
      if (last !== entry) entries[(last.queued.index = queued.index)] = last;
      if (entry.node.value === entry) entry.node.prune();
    }
    if (!entry?.holder.entries.length) this.#filled.delete(queued.holder!);
  }
}
