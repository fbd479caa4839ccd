import { getOrCreate } from '../../../base/bounded.js';
import type { KeyTree } from '../../../base/key-tree.js';
import type { SharedPromise } from './shared-promise.js';
import type { InFlightCall } from '../in-flight.js';

const FIRST_SWEEP = 64;

/** The entries of one real object. */
export class TargetEntries {
  readonly target: object;
  readonly entries: MemoryEntry[] = [];
  readonly ref: WeakRef<TargetEntries> = new WeakRef(this);
  /** By the cache's clock: when the object last changed, and when its entries were last dropped. */
  changed = 0;
  emptied = 0;
  /** The objects that were reached through this one, and are emptied with it. */
  dependents: Set<WeakRef<TargetEntries>> | undefined;
  /** The size at which `below` is next rid of objects that are gone. */
  sweepAt: number = FIRST_SWEEP;

  constructor(target: object) {
    this.target = target;
  }
}

/**
 * An entry's place in the queue for eviction. Only the target holds its entries strongly, so a cached
 * value never keeps a replaced target alive.
 */
class QueueNode {
  older: QueueNode = this;
  newer: QueueNode = this;
  readonly scope: WeakRef<TargetEntries> | undefined;
  /** Where the entry is in its scope. */
  index: number;

  constructor(scope?: WeakRef<TargetEntries>, index = 0) {
    this.scope = scope;
    this.index = index;
  }

  /** It is gone once its target has been collected. */
  entry(): MemoryEntry | undefined {
    return this.scope?.deref()?.entries[this.index];
  }

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
    // An old queued that is dead would keep every later one alive until a full collection.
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
  /** Whether every caller can be given `result` as it is. */
  isPlain: boolean;
  /** Present while the result is a promise that has not settled. */
  inFlight: InFlightCall | undefined;
  /** Present where the result is a promise with methods of its own. */
  sharedPromise: SharedPromise | undefined;
  /** By `Date.now()`. It is 0 where there is no `ttl`. */
  expires: number;
  /** Whether it has been served since it last joined the queue. */
  used: boolean;
  readonly node: KeyTree<MemoryEntry>;
  readonly scope: TargetEntries;
  readonly queued: QueueNode;
}

/**
 * At most `max` entries over all targets. The oldest goes first, but one that has been used gets a
 * second chance. Keeping the exact order of use would make each hit a quarter slower.
 */
export class MemoryCache {
  readonly #max: number;
  readonly #ttl: number | undefined;
  readonly #scopes = new WeakMap<object, TargetEntries>();
  /** The scopes that hold an entry. */
  readonly #filled = new Set<WeakRef<TargetEntries>>();
  /** The two ends of a ring: `newer` is the oldest queued, and `older` the newest. */
  readonly #end = new QueueNode();
  #size = 0;
  #nextSweep = 0;
  /** Rises with each invalidation, so that a call can tell that one happened while it ran. */
  clock = 0;
  /** When entries of all targets were last dropped. */
  #emptied = 0;

  constructor(max: number, ttl: number | undefined) {
    this.#max = max;
    this.#ttl = ttl;
  }

  scopeOf(target: object): TargetEntries {
    return getOrCreate(this.#scopes, target, () => new TargetEntries(target));
  }

  wasEmptied(scope: TargetEntries, since: number): boolean {
    return scope.emptied > since || this.#emptied > since;
  }

  /** From now on, a change to any of its owners empties the cache of `target`. */
  link(target: object, owners: readonly object[]): void {
    const scope = this.scopeOf(target);
    for (const object of owners) {
      const owner = this.scopeOf(object);
      if (owner === scope || owner.dependents?.has(scope.ref)) continue;
      // The owner may have changed before it was known to share the target.
      if (owner.changed > scope.emptied) this.#empty(scope);
      const dependents = (owner.dependents ??= new Set());
      if (dependents.size >= owner.sweepAt) {
        for (const ref of dependents) if (!ref.deref()?.entries.length) dependents.delete(ref);
        owner.sweepAt = 2 * dependents.size + FIRST_SWEEP;
      }
      dependents.add(scope.ref);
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
    scope: TargetEntries,
    tree: KeyTree<MemoryEntry>,
    keys: readonly unknown[],
    result: unknown,
  ): MemoryEntry {
    const expires = this.#ttl ? this.#now() + this.#ttl : 0;
    const node = tree.grow(keys);
    const replaced = node.value;
    const queued = new QueueNode(scope.ref, scope.entries.length);
    const entry: MemoryEntry = {
      result,
      isPlain: true,
      inFlight: undefined,
      sharedPromise: undefined,
      expires,
      used: false,
      node,
      scope,
      queued,
    };
    node.value = entry;
    if (scope.entries.push(entry) === 1) this.#filled.add(scope.ref);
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
    if (entry.scope.entries[entry.queued.index] === entry) this.#remove(entry.queued, entry);
  }

  invalidate(owners: readonly object[]): void {
    for (const object of owners) {
      const owner = this.scopeOf(object);
      owner.changed = this.clock + 1;
      this.#empty(owner);
      owner.dependents?.forEach((ref) => this.#empty(ref.deref()));
      owner.dependents = undefined;
    }
  }

  /** Drops the entries that `entriesOf` gives for each target that has any. */
  forget(entriesOf: (target: object) => readonly MemoryEntry[]): void {
    this.#emptied = ++this.clock;
    for (const ref of this.#filled) {
      const scope = ref.deref();
      if (scope) for (const entry of entriesOf(scope.target)) this.drop(entry);
    }
  }

  clear(): void {
    this.#emptied = ++this.clock;
    this.#sweep(() => true);
  }

  /** How many entries could be served. It drops the others on its way. */
  count(now: number = Date.now()): number {
    this.#sweep(({ expires }) => expires !== 0 && expires <= now);
    return this.#size;
  }

  /** There is no timer, so whoever looks at the time frees what has expired, twice in each `ttl`. */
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

  #empty(scope: TargetEntries | undefined): void {
    if (!scope) return;
    scope.emptied = ++this.clock;
    while (scope.entries.length > 0) this.drop(scope.entries.at(-1)!);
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
      const { entries } = entry.scope;
      const last = entries.pop()!;
      if (last !== entry) entries[(last.queued.index = queued.index)] = last;
      if (entry.node.value === entry) entry.node.prune();
    }
    if (!entry?.scope.entries.length) this.#filled.delete(queued.scope!);
  }
}
