import type { Key } from '../../base/reflect.js';
import {
  Pipeline,
  type Redirect,
  type OpOf,
  type PipelineStep,
  type PluginEntry,
} from '../../core/pipeline/pipeline.js';
import type { Op } from '../../core/pipeline/plugin.js';
import { markIfBuilder } from '../../core/wrapper/call-state.js';
import { isRedirected, redirect } from '../../core/wrapper/redirect.js';

/** Composes the plugins of one member around `last`. It returns `undefined` if no plugin applies. */
export function memberPipeline<K extends Op['kind']>(
  uses: readonly PluginEntry[],
  kind: K,
  key: Key | undefined,
  last: PipelineStep<OpOf<K>>,
): PipelineStep<OpOf<K>> | undefined {
  const onward: Redirect = redirect;
  const end: PipelineStep<OpOf<K>> = (op) =>
    isRedirected(op) ? onward(op, end) : markIfBuilder(op, last(op));
  const step = new Pipeline(uses, key, key === undefined ? '' : String(key)).step(
    kind,
    end,
    redirect,
  );
  return step === end ? undefined : step;
}
