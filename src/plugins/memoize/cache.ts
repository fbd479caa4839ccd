import { entryOf } from '../../core/base/bounded.js';
import type { KeyTree } from '../../core/base/key-tree.js';

/** The entries that one invalidation empties: those of one root target and its children. */
class Scope {
  readonly entries: Map<Ticket, Entry> = new Map();
  readonly ref: WeakRef<Scope> = new WeakRef(this);
  /** Rises with each invalidation, so that a call can tell that one happened while it ran. */
  version = 0;
}

/**
 * An entry's place in the queue for eviction. Only the target holds its entries strongly, so a cached
 * value never keeps a replaced target alive.
 */
class Ticket {
  older: Ticket = this;
  newer: Ticket = this;
  readonly scope: WeakRef<Scope> | undefined;

  constructor(scope?: WeakRef<Scope>) {
    this.scope = scope;
  }

  /** It is gone once its target has been collected. */
  entry(): Entry | undefined {
    return this.scope?.deref()?.entries.get(this);
  }

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
  }

  linkBefore(end: Ticket): void {
    this.older = end.older;
    this.newer = end;
    end.older.newer = this;
    end.older = this;
  }
}

export interface Entry {
  result: unknown;
  /** By `Date.now()`. It is 0 where there is no `ttl`. */
  expires: number;
  /** Whether it has been served since it last joined the queue. */
  used: boolean;
  readonly node: KeyTree<Entry>;
  readonly scope: Scope;
  readonly ticket: Ticket;
}

/**
 * At most `max` entries over all targets. The oldest goes first, but one that has been used gets a
 * second chance. Keeping the exact order of use would make each hit a quarter slower.
 */
export class Cache {
  readonly #max: number;
  readonly #ttl: number | undefined;
  readonly #scopes = new WeakMap<object, Scope>();
  /** The two ends of a ring: `newer` is the oldest ticket, and `older` the newest. */
  readonly #end = new Ticket();
  #size = 0;
  /** Rises with each `clear`. */
  version = 0;

  constructor(max: number, ttl: number | undefined) {
    this.#max = max;
    this.#ttl = ttl;
  }

  scopeOf(root: object): Scope {
    return entryOf(this.#scopes, root, newScope);
  }

  /** Whether an entry may be served. */
  use(entry: Entry): boolean {
    if (hasExpired(entry)) {
      this.drop(entry);
      return false;
    }
    return (entry.used = true);
  }

  add(scope: Scope, node: KeyTree<Entry>, result: unknown): Entry {
    const replaced = node.value;
    const entry: Entry = {
      result,
      expires: 0,
      used: false,
      node,
      scope,
      ticket: new Ticket(scope.ref),
    };
    node.value = entry;
    if (replaced) this.#forget(replaced.ticket);
    this.renew(entry);
    scope.entries.set(entry.ticket, entry);
    if (this.#size === this.#max) this.#evict();
    entry.ticket.linkBefore(this.#end);
    this.#size++;
    return entry;
  }

  renew(entry: Entry): void {
    if (this.#ttl) entry.expires = Date.now() + this.#ttl;
  }

  drop(entry: Entry): void {
    if (entry.scope.entries.has(entry.ticket)) this.#forget(entry.ticket);
  }

  invalidate(root: object): void {
    const scope = this.#scopes.get(root);
    if (!scope) return;
    scope.version++;
    for (const ticket of scope.entries.keys()) this.#forget(ticket);
  }

  clear(): void {
    this.version++;
    while (this.#size > 0) this.#forget(this.#end.newer);
  }

  /** How many entries could be served. It drops the others on its way. */
  count(): number {
    for (let ticket = this.#end.newer; ticket !== this.#end; ticket = ticket.newer) {
      const entry = ticket.entry();
      if (!entry || hasExpired(entry)) this.#forget(ticket);
    }
    return this.#size;
  }

  #evict(): void {
    for (;;) {
      const oldest = this.#end.newer;
      const entry = oldest.entry();
      if (!entry?.used) return this.#forget(oldest);
      entry.used = false;
      oldest.unlink();
      oldest.linkBefore(this.#end);
    }
  }

  #forget(ticket: Ticket): void {
    const entry = ticket.entry();
    entry?.scope.entries.delete(ticket);
    if (entry && entry.node.value === entry) entry.node.prune();
    ticket.unlink();
    this.#size--;
  }
}

function hasExpired({ expires }: Entry): boolean {
  return expires !== 0 && expires <= Date.now();
}

const newScope = (): Scope => new Scope();
