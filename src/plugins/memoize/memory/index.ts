import { MAX_NAMES, setBounded } from '../../../base/bounded.js';
import type { Key } from '../../../base/reflect.js';
import { ownersOf, type Op, type Site } from '../../../contract.js';
import type { Backend, CacheHandler, DelegateSettings, MemoizeStats } from '../backend.js';
import { memoryKeysOf } from '../identity.js';
import type { MemoizeOptions } from '../options.js';
import { MemoryCache } from './cache.js';
import { CachedMember, MemoryHandler, THIS, type MemoryState } from './handler.js';

/** Keeps results in this process. */
export class MemoryBackend implements Backend, MemoryState {
  hits = 0;
  misses = 0;
  readonly cache: MemoryCache;
  readonly options: MemoizeOptions;
  /** By path, so that a member keeps its entries when its pipeline is composed again. */
  readonly #members = new Map<Key, CachedMember[]>();
  /** Whether `#members` has dropped a member, whose entries `forget` then cannot find. */
  #hasOverflowed = false;

  constructor(options: MemoizeOptions) {
    this.cache = new MemoryCache(options.max ?? 1000, options.ttl);
    this.options = options;
  }

  handlerFor(site: Site, settings: DelegateSettings): CacheHandler {
    return new MemoryHandler(this, site, settings);
  }

  memberAt(site: Site, decorated: boolean): CachedMember {
    const { kind, key, path } = site;
    const name = typeof key === 'symbol' ? key : path;
    const overflow = (): void => void (this.#hasOverflowed = true);
    const members = this.#members.get(name) ?? setBounded(this.#members, name, [], overflow);
    const isSame = (one: CachedMember): boolean =>
      !one.isDecorated && one.site.kind === kind && one.site.key === key;
    let member = decorated ? undefined : members.find(isSame);
    if (!member && members.push((member = new CachedMember(site, decorated))) > MAX_NAMES) {
      members.shift();
      overflow();
    }
    return member;
  }

  invalidatorFor(op: Op): (others: readonly object[]) => void {
    const owners = ownersOf(op);
    return (others) => this.cache.invalidate(others.length ? [...owners, ...others] : owners);
  }

  untrack(root: object): void {
    this.cache.invalidate([root]);
  }

  forget(path: Key, args: readonly unknown[]): void {
    if (this.#hasOverflowed) return this.clear();
    for (const { site, byTarget: shelves } of this.#members.get(path) ?? []) {
      const keys = site.kind === 'get' ? [] : memoryKeysOf(this.options.key, args);
      this.cache.forget((target) => {
        const node = keys && shelves.get(target)?.tree.find(keys);
        return [node?.value ?? [], node?.child(THIS)?.values() ?? []].flat();
      });
    }
  }

  clear(): void {
    this.cache.clear();
  }

  stats(): MemoizeStats {
    return { hits: this.hits, misses: this.misses, size: this.cache.count() };
  }
}
