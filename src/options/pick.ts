// The options `pick` and `omit`.

import { toKey, type Key } from '../base/reflect.js';
import type { Hooks } from '../core/wrapper/hooks.js';
import { HIDDEN } from '../core/wrapper/wrapper.js';
import { isInternalCopy } from './self.js';
import { snapshotOf } from './snapshot.js';
import type { AnyOptions } from './types.js';

export function pickHooks({ pick, omit }: AnyOptions): Hooks | undefined {
  if (!pick && !omit) return undefined;
  const picked = pick && new Set(pick.map(toKey)).add('constructor');
  const omitted = new Set(omit?.map(toKey));
  const hides = (key: Key): boolean => (!!picked && !picked.has(key)) || omitted.has(key);
  return {
    holder(wrapper, key, holder) {
      // The target's own code needs all its members, and the engine requires an array's length.
      const isShown =
        !hides(key) || isInternalCopy(wrapper) || (key === 'length' && Array.isArray(holder));
      return isShown ? holder : HIDDEN;
    },
    print: (_, shown) => shown && snapshotOf(shown, hides),
  };
}
