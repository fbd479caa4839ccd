import { setBounded } from '../../../base/bounded.js';
import { canShareInFlight } from '../../../compat/workers.js';
import {
  decode,
  encode,
  generationKey,
  isCurrent,
  isFirst,
  isLegacy,
  isLong,
  lookalikesOf,
  probeKey,
  type Address,
  type Payload,
  type Tags,
} from './format.js';
import { FAILED, type GuardedStore } from './guarded-store.js';
import { Tokens, type TokenReading } from './tokens.js';

/** The three keys that one call concerns. */
export interface EntryKeys extends Address {
  readonly generationKey: string;
  readonly stampKey: string;
  /** Whether the namespace is a string, so that every process which forgets the call knows it. */
  readonly hasFixedNamespace: boolean;
}

export interface Lookup {
  readonly payload?: Payload | undefined;
  /** What the store held at some time after the look-up began. */
  readonly current?: Tags | undefined;
  /** Returns the tags for a new entry, and creates those that are missing. */
  readonly tags: () => Promise<Tags | undefined>;
}

/** Longer than memcached allows. */
const LONG_KEY = 300;

/** Reads and writes the entries in a store, and checks each against its tokens. */
export class StoreEntries {
  readonly #store: GuardedStore;
  readonly #quietStore: GuardedStore;
  readonly #tokens: Tokens;
  readonly #ttl: number | undefined;
  /** The generations that this process has seen or made. */
  readonly #known = new Map<string, true>();
  #takesLongKeys: Promise<boolean> | boolean | undefined;

  constructor(store: GuardedStore, ttl: number | undefined) {
    this.#store = store;
    this.#quietStore = store.quiet();
    this.#tokens = new Tokens(store, ttl);
    this.#ttl = ttl;
  }

  /** Looks for an entry. It returns nothing if the store is out of reach. */
  async find(entryKeys: EntryKeys): Promise<Lookup | undefined> {
    const tokens = this.#tokens;
    const keys = [entryKeys.generationKey, entryKeys.stampKey];
    const due = tokens.pendingRenewals(entryKeys.generationKey, entryKeys.stampKey);
    if (due.length > 0 && (await Promise.all(due)).includes(false)) return undefined;

    const read = (): Promise<TokenReading[]> => Promise.all(keys.map((key) => tokens.read(key)));
    const [first, answer] = await Promise.all([read(), this.#store.get(entryKeys.key)]);
    if (answer === FAILED || first.includes(FAILED)) return undefined;
    let entry = decode(answer, entryKeys.fullKey);
    // A token that should be there may be missing only because one read failed.
    const [generation, stamp] = !first[0] || (entry?.stamp && !first[1]) ? await read() : first;
    if (generation === FAILED || stamp === FAILED) return undefined;

    const wasThere = this.#known.has(entryKeys.generationKey) || entry !== undefined;
    setBounded(this.#known, entryKeys.generationKey, true);
    const tags: Lookup['tags'] = () => this.#complete(entryKeys, generation, stamp, wasThere);
    if (!generation) return { tags };
    const current = { generation, stamp };
    if (!entry || !isCurrent(entry, current)) entry = await this.#legacyEntry(entryKeys, current);
    return { payload: entry, current, tags };
  }

  /** The tags for a call that has begun already, if nothing can have been invalidated since. */
  async tagsAfterStart(entryKeys: EntryKeys): Promise<Tags | undefined> {
    const tags = await (await this.find(entryKeys))?.tags();
    const isUntouched = tags && isFirst(tags.generation) && isFirst(tags.stamp ?? '');
    return isUntouched && (await this.#tokens.hasNoMark()) ? tags : undefined;
  }

  async put(entryKeys: EntryKeys, tags: Tags, payload: Payload): Promise<void> {
    await this.#store.set(entryKeys.key, encode(entryKeys, tags, payload, this.#ttl), this.#ttl);
  }

  async invalidate(namespace: string): Promise<void> {
    await this.#tokens.renew(generationKey(namespace));
  }

  /** Drops the entries that carry a stamp. `known` has the keys of those that this process can name. */
  async forget(stampKey: string, known: readonly EntryKeys[]): Promise<void> {
    await Promise.all([this.#tokens.renew(stampKey), ...known.map((one) => this.#erase(one))]);
  }

  /** A process that uses the legacy format ignores stamps, so it would go on serving the entry. */
  async #erase(entryKeys: EntryKeys): Promise<void> {
    const tokens = this.#tokens;
    const generation =
      (await tokens.read(entryKeys.generationKey)) ?? (await tokens.read(entryKeys.generationKey));
    if (generation === FAILED) return;
    if (!generation || isLegacy(generation))
      return void (await tokens.renew(entryKeys.generationKey));
    const { key, legacyKey: formerKey } = entryKeys;
    await Promise.all([
      this.#store.delete(key),
      formerKey && !isLong(formerKey) && this.#quietStore.delete(formerKey),
    ]);
  }

  /** Creates the tokens that are missing. */
  async #complete(
    entryKeys: EntryKeys,
    foundGeneration: string | undefined,
    foundStamp: string | undefined,
    wasThere: boolean,
  ): Promise<Tags | undefined> {
    // Where `forget` knows a generation in the legacy format, it renews that, so no stamp is needed.
    const needsStamp =
      !foundGeneration || !isLegacy(foundGeneration) || !entryKeys.hasFixedNamespace;
    const [generation, stamp] = await Promise.all([
      foundGeneration ?? this.#tokens.create(entryKeys.generationKey, wasThere),
      foundStamp ?? (needsStamp ? this.#tokens.create(entryKeys.stampKey) : undefined),
    ]);
    return generation && (stamp || !needsStamp) ? { generation, stamp } : undefined;
  }

  /** An entry in the legacy format, under a key that not every store takes as it is. */
  async #legacyEntry(
    { legacyKey: formerKey }: EntryKeys,
    current: Tags,
  ): Promise<(Tags & Payload) | undefined> {
    const store = this.#quietStore;
    if (!formerKey) return undefined;
    if (isLong(formerKey)) {
      // memcached hangs up on a long key, so one is tried only under a generation in the legacy format.
      if (!isLegacy(current.generation)) return undefined;
      const probe = this.#takesLongKeys ?? store.echoes(probeKey(LONG_KEY));
      if (canShareInFlight()) this.#takesLongKeys = probe;
      if (!(this.#takesLongKeys = await probe)) return undefined;
    }
    const entry = decode(await store.get(formerKey));
    if (!entry || !isCurrent(entry, current)) return undefined;
    // In a store that takes other keys for this one, the entry may be that of another call.
    const others = await Promise.all(lookalikesOf(formerKey).map((key) => store.get(key)));
    return others.some((other) => other === FAILED || decode(other)) ? undefined : entry;
  }
}
