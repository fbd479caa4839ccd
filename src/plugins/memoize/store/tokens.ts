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

import { setBounded } from '../../../base/bounded.js';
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
  /** The newest renewal of each key, while it is under way. */
  readonly #renewals = new Map<string, Promise<boolean>>();
  readonly #creations = new Map<string, Promise<string | undefined>>();
  /** The keys whose renewal failed, so that what the store holds under them may be stale. */
  readonly #owed = new Map<string, true>();

  constructor(store: GuardedStore, ttl: number | undefined) {
    this.#store = store;
    // With no lifetime of its own, a token would get the store's default, and die before its entries.
    this.#lifetime = ttl ? Math.max(ttl * LIFETIMES, SHORTEST_MS) : LONGEST_MS;
  }

  async read(key: string): Promise<TokenReading> {
    const answer = await this.#store.get(key);
    return answer === FAILED || typeof answer === 'string' ? answer : undefined;
  }

  /** Invalidates what carries this token. If it gives false, `onError` has been told. */
  renew(key: string): Promise<boolean> {
    const renewal = this.#change(key).then((changed) => {
      if (this.#renewals.get(key) !== renewal) return changed;
      this.#renewals.delete(key);
      if (changed) this.#owed.delete(key);
      else setBounded(this.#owed, key, true);
      return changed;
    });
    this.#renewals.set(key, renewal);
    return renewal;
  }

  /** The renewal that this process has to see through before it may trust the token, if any. */
  due(key: string): Promise<boolean> | undefined {
    return this.#renewals.get(key) ?? (this.#owed.has(key) ? this.renew(key) : undefined);
  }

  /** Gives a key its first token. With `wasThere`, it first makes sure that the last one is gone. */
  create(key: string, wasThere = false): Promise<string | undefined> {
    let creation = this.#creations.get(key);
    if (!creation) {
      creation = this.#create(key, wasThere).finally(() => this.#creations.delete(key));
      this.#creations.set(key, creation);
    }
    return creation;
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
    // round tells which.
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

  /** Writes a token, and gives what the store holds after that. With `marks`, it leaves the mark too. */
  async #write(key: string, token: string, marks = false): Promise<TokenReading> {
    const store = this.#store;
    const writes = [store.set(key, token, this.#lifetime)];
    if (marks) writes.push(store.set(MARK_KEY, 'mark', SHORTEST_MS));
    if ((await Promise.all(writes)).includes(false)) return FAILED;
    const [after, mark] = await Promise.all([this.read(key), marks ? this.read(MARK_KEY) : 'mark']);
    if (mark === undefined) return store.failed('write', 'an invalidation could not be read back');
    return mark === FAILED ? FAILED : after;
  }

  /** Whether nobody has invalidated anything of late. One read may fail silently, so there are two. */
  async isCalm(): Promise<boolean> {
    return (await this.read(MARK_KEY)) === undefined && (await this.read(MARK_KEY)) === undefined;
  }
}
