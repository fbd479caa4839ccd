// An entry carries random tokens, and is served only while the store still holds them. Three rules
// make that safe on a store that delays, reorders and loses requests, and has no transactions:
//
// 1. A token is written once and never again, not even to prolong it. One that is gone stays gone.
// 2. An entry carries only tokens that were read from the store before its call began.
// 3. An invalidation is done when a read has shown that the token changed, whatever the write answered.
//
// A call that began before its tokens were read is an exception to rule 2. It is stored only under
// first tokens, and since one of those may have been written over an invalidation, only if the mark
// that each invalidation leaves is absent after that.

import { MAX_NAMES, setBounded } from '../../../base/bounded.js';
import { canShareInFlight } from '../../../compat/workers.js';
import { MARK_KEY, newToken, probeKey } from './format.js';
import { FAILED, LONGEST_MS, type GuardedStore } from './guarded-store.js';

/** A token, `undefined` where there is none or the read failed silently, or `FAILED`. */
export type TokenReading = string | undefined | typeof FAILED;

/** When a token expires its entries go with it, so it lasts a hundred times as long as they do. */
const LIFETIMES = 100;
const SHORTEST_MS = 60_000;

/** The tokens in one store: a generation for each namespace, and the stamps that `forget` renews. */
export class Tokens {
  readonly #store: GuardedStore;
  readonly #lifetime: number;
  readonly #ttl: number;
  /** The newest renewal and the creation of each key, while in flight, where calls may share them. */
  readonly #renewals = new Map<string, Promise<boolean>>();
  readonly #creations = new Map<string, Promise<string | undefined>>();
  /** For each key, its last invalidation, until a renewal has carried that out. The token is stale meanwhile. */
  readonly #unconfirmed = new Map<string, object>();
  /** Once `#unconfirmed` has overflowed, only generations renewed since are trusted, until stale entries expire. */
  #overflow: { readonly until: number; readonly renewed: Map<string, true> } | undefined;

  constructor(store: GuardedStore, ttl: number | undefined) {
    this.#store = store;
    this.#ttl = ttl ?? Infinity;
    // With no lifetime of its own, a token would get the store's default, and die before its entries.
    this.#lifetime = ttl ? Math.max(ttl * LIFETIMES, SHORTEST_MS) : LONGEST_MS;
  }

  async read(key: string): Promise<TokenReading> {
    const answer = await this.#store.get(key);
    return answer === FAILED || typeof answer === 'string' ? answer : undefined;
  }

  /** Invalidates the entries that carry a token. If it resolves to false, `onError` has been called. */
  renew(key: string): Promise<boolean> {
    this.#unconfirmed.set(key, {});
    return this.#confirm(key);
  }

  /** The renewals that must succeed before this process may trust a generation and a stamp. */
  pendingRenewals(generationKey: string, stampKey: string): Promise<boolean>[] {
    const overflow = this.#overflow;
    if (overflow && Date.now() < overflow.until && !overflow.renewed.has(generationKey)) {
      setBounded(overflow.renewed, generationKey, true);
      this.#unconfirmed.set(generationKey, {});
    }
    return [generationKey, stampKey]
      .filter((key) => this.#unconfirmed.has(key))
      .map((key) => this.#renewals.get(key) ?? this.#confirm(key));
  }

  /** Writes a key's first token. With `wasThere`, it first makes sure that the last one is gone. */
  create(key: string, wasThere = false): Promise<string | undefined> {
    let creation = this.#creations.get(key);
    if (!creation) {
      creation = this.#create(key, wasThere).finally(() => this.#creations.delete(key));
      if (canShareInFlight()) this.#creations.set(key, creation);
    }
    return creation;
  }

  /** Carries out the last invalidation of a key. */
  #confirm(key: string): Promise<boolean> {
    const invalidation = this.#unconfirmed.get(key);
    const renewal = this.#change(key).then((changed) => {
      if (this.#renewals.get(key) === renewal) this.#renewals.delete(key);
      if (changed && this.#unconfirmed.get(key) === invalidation) this.#unconfirmed.delete(key);
      this.#checkOverflow();
      return changed;
    });
    if (canShareInFlight()) this.#renewals.set(key, renewal);
    return renewal;
  }

  #checkOverflow(): void {
    if (this.#unconfirmed.size - this.#renewals.size <= MAX_NAMES) return;
    for (const key of this.#unconfirmed.keys())
      if (!this.#renewals.has(key)) this.#unconfirmed.delete(key);
    this.#overflow = { until: Date.now() + this.#ttl, renewed: new Map() };
  }

  async #create(key: string, wasThere: boolean): Promise<string | undefined> {
    let token: TokenReading;
    // While reads fail silently every token looks lost, and a new one would empty everyone's cache.
    if (!wasThere || (await this.#store.echoes(probeKey()))) {
      if (wasThere) token = await this.read(key);
      token ??= await this.#write(key, newToken('first'));
    }
    token ??= this.#store.failed('write', 'what was written could not be read back');
    return token === FAILED ? undefined : token;
  }

  async #change(key: string): Promise<boolean> {
    let before: TokenReading;
    // Another token than ours may be the old one, or that of a concurrent invalidation. A second
    // round shows which.
    for (let round = 0; round < 2 && before !== FAILED; round++) {
      const token = newToken('renewed');
      const after = await this.#write(key, token, round === 0);
      if (after === token || (before && typeof after === 'string' && after !== before)) return true;
      before = after;
    }
    if (before !== FAILED) this.#store.failed('write', 'an invalidation could not be read back');
    // A Redis that is out of memory still deletes, and a token that is gone serves nothing either.
    if (!this.#store.hangs) await this.#store.delete(key);
    return false;
  }

  /** Writes a token, and returns what the store holds after that. With `marks`, it leaves the mark too. */
  async #write(key: string, token: string, marks = false): Promise<TokenReading> {
    const store = this.#store;
    const writes = [store.set(key, token, this.#lifetime)];
    if (marks) writes.push(store.set(MARK_KEY, 'mark', SHORTEST_MS));
    if ((await Promise.all(writes)).includes(false)) return FAILED;
    const [after, mark] = await Promise.all([this.read(key), marks ? this.read(MARK_KEY) : 'mark']);
    if (mark === undefined) return store.failed('write', 'an invalidation could not be read back');
    return mark === FAILED ? FAILED : after;
  }

  /** Whether nobody has invalidated anything in the last minute. One read may fail silently, so there are two. */
  async hasNoMark(): Promise<boolean> {
    return (await this.read(MARK_KEY)) === undefined && (await this.read(MARK_KEY)) === undefined;
  }
}
