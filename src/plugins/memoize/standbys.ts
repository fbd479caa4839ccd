// Entries belong to the target that was current when their call began. Behind `failover`, or after
// `select()`, a write may go to another target with the same data, and the first may come back later. So a
// write also drops the entries of the standbys: the targets that a source has switched away from.
//
// A target that `route` or `dynamic` chose for one call is a shard or a tenant, and never a standby.

import { MAX_NAMES } from '../../base/bounded.js';
import { ignore } from '../../base/callbacks.js';
import { tryOr } from '../../base/reflect.js';
import { weakRef, type WeakReference } from '../../compat/weak.js';
import { follow, isDelegate, ownersOf, unwrap, type Op } from '../../contract.js';
import type { DelegateSettings } from './backend.js';

/** One read of a root while it was current. */
interface RootRead {
  /** Identifies the top delegate. An op has only the child that it came through. */
  readonly reader: object;
  readonly self: object;
  /** The real object that was behind `self`. */
  readonly current: unknown;
}

/** The roots that one cache has read through sources that can switch. */
export class Standbys {
  readonly #reads = new WeakMap<object, RootRead>();
  #roots: WeakReference<object>[] = [];
  readonly #isLocal: boolean;
  readonly #onOverflow: (root: object) => void;

  /** With `isLocal`, only this process adds entries, so a root that was emptied need not stay listed. */
  constructor(isLocal: boolean, onOverflow: (root: object) => void) {
    this.#isLocal = isLocal;
    this.#onOverflow = onOverflow;
  }

  forDelegate(): Omit<DelegateSettings, 'results'> {
    const reader = {};
    let canSwitch: boolean | undefined;
    const isSwitched = (op: Op): boolean => (canSwitch ??= hasSwitchingSource(op.self));
    return {
      noteRead: (op) => {
        if (isSwitched(op) && this.#reads.get(op.root)?.reader !== reader) this.#add(op, reader);
      },
      standbysOf: (op) =>
        isSwitched(op) && !isRouted(op, unwrapFully(op.self))
          ? () => this.#find(op, reader)
          : () => [],
    };
  }

  #add(op: Op, reader: object): void {
    const current = unwrapFully(op.self);
    if (isRouted(op, current)) return;
    if (!this.#reads.has(op.root)) {
      if (this.#roots.length >= MAX_NAMES) this.#roots = this.#roots.filter((ref) => ref.deref());
      const oldest = this.#roots.length >= MAX_NAMES && this.#roots.shift()!.deref();
      if (oldest) {
        this.#reads.delete(oldest);
        this.#onOverflow(oldest);
      }
      this.#roots.push(weakRef(op.root));
    }
    this.#reads.set(op.root, { reader, self: op.self, current });
  }

  #find(op: Op, reader: object): object[] {
    const standbys: object[] = [];
    this.#roots = this.#roots.filter((ref) => {
      const root = ref.deref();
      if (!root || root === op.root) return !!root;
      const read = this.#reads.get(root)!;
      if (read.reader !== reader && unwrapFully(read.self) === read.current) return true;
      standbys.push(root);
      return !(this.#isLocal && this.#reads.delete(root));
    });
    return standbys;
  }
}

function hasSwitchingSource(self: object): boolean {
  const stop = isDelegate(self) ? follow(self, ignore) : undefined;
  stop?.();
  return stop !== undefined;
}

/** The object behind all wrappers, or `undefined` if a source has none. */
function unwrapFully(self: unknown): unknown {
  const inner = tryOr(() => unwrap(self), undefined);
  return inner === self ? self : unwrapFully(inner);
}

function isRouted(op: Op, current: unknown): boolean {
  return current !== undefined && !ownersOf(op).includes(current as object);
}
