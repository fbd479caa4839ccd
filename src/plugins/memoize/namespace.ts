import { decode, generationKey, newGeneration, type StoredEntry } from './format.js';
import { FAILED, type GuardedStore } from './store.js';

/** What a look-up found. With no generation the store is out of reach, and nothing may be stored. */
export interface Found {
  readonly generation?: string;
  readonly entry?: StoredEntry | undefined;
}

/**
 * The entries of one target in a shared store. They all carry the namespace's generation, so one
 * write of a new generation invalidates them for every process.
 */
export class Namespace {
  readonly name: string;
  /** The calls under way in this process, by key. */
  readonly pending: Map<string, Promise<unknown>> = new Map();
  readonly #store: GuardedStore;
  /** The newest write of a generation, until the store has confirmed it. */
  #renewal: Promise<string | undefined> | undefined;
  /** An invalidation has not reached the store, so what it holds may be stale. */
  #owes = false;

  constructor(name: string, store: GuardedStore) {
    this.name = name;
    this.#store = store;
  }

  /** Lets concurrent calls in this process share one answer, until it has settled. */
  share(key: string, answer: Promise<unknown>): Promise<unknown> {
    const { pending } = this;
    const promise = answer.finally(() => pending.get(key) === promise && pending.delete(key));
    pending.set(key, promise);
    return promise;
  }

  async invalidate(): Promise<void> {
    this.pending.clear();
    await this.#renew();
  }

  /** Looks for an entry. With no key, it finds only the generation. */
  async find(key?: string): Promise<Found> {
    if (this.#renewal ?? this.#owes) return { generation: await (this.#renewal ?? this.#renew()) };
    const [generation, text] = await Promise.all([
      this.#store.get(generationKey(this.name)),
      key && this.#store.get(key),
    ]);
    if (generation === FAILED || text === FAILED) return {};
    if (typeof generation === 'string') return { generation, entry: decode(text, generation) };
    return { generation: await (this.#renewal ?? this.#renew()) };
  }

  #renew(): Promise<string | undefined> {
    const generation = newGeneration();
    const renewal = this.#store.set(generationKey(this.name), generation).then((stored) => {
      if (this.#renewal === renewal) {
        this.#renewal = undefined;
        this.#owes = !stored;
      }
      return stored ? generation : undefined;
    });
    return (this.#renewal = renewal);
  }
}
