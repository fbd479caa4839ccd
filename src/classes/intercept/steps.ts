import type { Key } from '../../core/base/reflect.js';
import {
  Pipeline,
  type Move,
  type OpOf,
  type Step,
  type Use,
} from '../../core/pipeline/pipeline.js';
import type { Op } from '../../core/pipeline/plugin.js';
import { isMoved, move } from '../../core/wrapper/move.js';

/** The plugins of one member around `last`. It is `undefined` where none has a part. */
export function stepFor<K extends Op['kind']>(
  uses: readonly Use[],
  kind: K,
  key: Key | undefined,
  last: Step<OpOf<K>>,
): Step<OpOf<K>> | undefined {
  const onward: Move = move;
  const end: Step<OpOf<K>> = (op) => (isMoved(op) ? onward(op, end) : last(op));
  const step = new Pipeline(uses, key, key === undefined ? '' : String(key)).step(kind, end, move);
  return step === end ? undefined : step;
}
