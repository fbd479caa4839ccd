// Jobs: work of several calls that stays on one object, and keeps that object from being retired.

import { BOOLEAN, checkArgument, checkOptions, FUNCTION, type Check } from './base/checks.js';
import { DelegateError, quoteMember } from './base/errors.js';
import { hasMember, isFunction, tagOf, type Callable, type Key } from './base/reflect.js';
import { warnOnce } from './base/warn.js';
import { isThenable } from './compat/promises.js';
import type { CallOp, Op, Plugin } from './core/pipeline/plugin.js';
import { leases } from './core/target/lease.js';
import { slots } from './core/target/slot.js';
import { bindingOf, bindingOfOp, type Binding } from './core/wrapper/binding.js';
import { callOp } from './core/wrapper/call.js';
import type { Pinning } from './core/wrapper/derived.js';
import { isPinnedFor, pinnedCopy, stayingAt } from './core/wrapper/pinned.js';
import { rebind } from './core/wrapper/redirect.js';
import { wrapperBehind, wrapperOf, type Wrapper } from './core/wrapper/wrapper.js';
import { addedMembersOf } from './options/extend.js';
import { optionsOf } from './options/options-of.js';
import { startLoading } from './options/shape/loading.js';
import { loadsBySlot } from './sources/source.js';
import { addWaitingJob, resumeJob } from './sources/waiting-jobs.js';

export interface PinOptions {
  /** The whole job is safe to run twice, so the delegate's `failover` may run it on the next member. */
  retry?: boolean | undefined;
}

const PINNABLE: Check = [
  'what delegate() or facade() returned, or a child of it, and not its source',
  (value) => !!wrapperOf(value) && !wrapperOf(value)!.method,
];
/** A generator returns before its first line has run, so nothing would protect its work. */
const NO_GENERATOR: Check = [
  'a function that finishes its work before it settles, and not a generator. To read lazily, take a hold() on the source',
  (value) => !tagOf(value).endsWith('GeneratorFunction'),
];
const PIN_OPTIONS = { retry: BOOLEAN };

const JOB: Pinning = {
  name: 'job',
  check(binding, key) {
    if (!binding.isTransparent && key !== undefined) warnIfBaseHasMoved(binding, key);
    if (!binding.sourced.some((object) => leases.get(object)?.isRetired)) return;
    throw new DelegateError(
      'NO_TARGET',
      `Cannot use ${quoteMember(key)}: the object that its job was pinned to has been retired. Use a pinned delegate only inside its job, and await all its work there.`,
    );
  },
};

/** The `base` of an `extend` function is one delegate for all callers, so no job can pin it. */
function warnIfBaseHasMoved({ wrapper, target }: Binding, key: Key): void {
  const members = wrapper.path === '' && addedMembersOf(wrapper);
  if (!members || !hasMember(members, key) || !isFunction(optionsOf(wrapper.top).extend)) return;
  if (bindingOf(wrapper.top, key, true)?.target === target) return;
  warnOnce(
    `${quoteMember(key)} was used in a job after a switch, and comes from an "extend" function, whose argument follows the switch. Use "this" there, or a plugin to replace a method.`,
  );
}

/**
 * Calls `job` with a copy of the delegate that stays on the current object, and returns the job's result.
 * That object is not retired until the job has settled.
 *
 * @example
 * await pin(db, async (db) => { await db.query('BEGIN'); await db.query('COMMIT'); });
 */
export function pin<T extends object, R>(
  delegate: T,
  job: (pinned: T) => R,
  options?: PinOptions,
): R extends PromiseLike<unknown> ? Promise<Awaited<R>> : R;
export function pin(delegate: object, job: Callable, options?: PinOptions): unknown {
  checkArgument('the first argument of pin()', delegate, PINNABLE);
  checkArgument('the job of pin()', job, FUNCTION);
  checkArgument('the job of pin()', job, NO_GENERATOR);
  if (options !== undefined) checkOptions('pin', options, PIN_OPTIONS);
  return start(wrapperOf(delegate)!, job, options?.retry ? runWithRetry : runJob);
}

/** Runs a job once its sources have loaded. `awaited` lists the loads that it has waited for. */
function start(
  wrapper: Wrapper,
  job: Callable,
  run: typeof runJob,
  awaited?: Promise<unknown>[],
): unknown {
  // Where nothing has to load, one look-up must do: a `dynamic` may return another object each time.
  const ready = !isPinnedFor(wrapper, JOB) && bindingOf(wrapper, undefined, true);
  if (ready && !hasParts(ready)) return run(ready, job);
  const loading = startLoadingAll(wrapper);
  if (!loading) {
    return run(awaited ? resumeJob(awaited, () => bindingOf(wrapper)) : bindingOf(wrapper), job);
  }
  const loads = loadsBehind(wrapper);
  // The list keeps this promise from adopting that of the job.
  const started = loading.then(() => [start(wrapper, job, run, loads)]);
  addWaitingJob(loads, started);
  return started.then(([result]) => result);
}

/**
 * Whether an operation is made through the pinned delegate of a job, or through a child of it.
 *
 * @example
 * call: (op, next) => next(isInJob(op) ? op : { ...op, root: replica });
 */
export function isInJob(op: Op): boolean {
  let binding = bindingOfOp(op);
  while (binding && !isPinnedFor(binding.wrapper, JOB)) binding = binding.inner;
  return !!binding;
}

/** A binding and those of the wrappers behind it. */
function stackOf(binding: Binding | undefined): Binding[] {
  return binding ? [binding, ...stackOf(binding.inner)] : [];
}

function hasParts({ wrapper, inner }: Binding): boolean {
  return !!wrapper.slot.parts || (!!inner && hasParts(inner));
}

/** Starts to load the first source behind a wrapper that takes time, in any part of a composition. */
function startLoadingAll(wrapper: Wrapper | undefined): Promise<unknown> | undefined {
  if (!wrapper || isPinnedFor(wrapper, JOB)) return undefined;
  const { slot } = wrapper.top;
  let loading: Promise<unknown> | undefined = startLoading(slot);
  for (const object of slot.parts ?? [slot.ifLoaded()]) {
    loading ??= startLoadingAll(wrapperBehind(object));
  }
  return loading;
}

/** The runs of async factories that are in flight behind a wrapper. */
function loadsBehind(wrapper: Wrapper | undefined): Promise<unknown>[] {
  if (!wrapper) return [];
  const { slot } = wrapper.top;
  const load = loadsBySlot.get(slot)?.();
  return load ? [load] : (slot.parts ?? [slot.ifLoaded()]).map(wrapperBehind).flatMap(loadsBehind);
}

function runJob(binding: Binding, job: Callable): unknown {
  const objects = [...binding.sourced];
  const pinned = pinnedForJob(binding, objects);
  const holds = objects.map((object) => leases.get(object)?.hold('(job)'));
  const release = (): void => holds.forEach((end) => end?.());
  let isAwaited = false;
  try {
    const result = job(pinned);
    isAwaited = result !== pinned && isThenable(result);
    return isAwaited ? Promise.resolve(result).finally(release) : result;
  } finally {
    if (!isAwaited) release();
  }
}

/** Returns the job's delegate. The objects of a composition's other parts are added to `objects`. */
function pinnedForJob(binding: Binding, objects: object[]): object {
  if (isPinnedFor(binding.wrapper, JOB)) return binding.wrapper.self;
  if (!hasParts(binding)) return pinnedCopy(binding, JOB);
  const pinning: Pinning = {
    ...JOB,
    pinPart(part) {
      const wrapper = wrapperOf(part);
      if (!wrapper) return part;
      const inner = bindingOf(wrapper);
      objects.push(...inner.sourced);
      return stayingAt(inner, pinning);
    },
    needsCopy: ({ wrapper, inner }) => !!(wrapper.slot.parts ?? inner),
  };
  return pinnedCopy(binding, pinning);
}

function runWithRetry(binding: Binding, job: Callable): unknown {
  const plugin = retryingPluginOf(binding);
  const op = callOp({ key: undefined, path: binding.wrapper.path }, binding, job, undefined, []);
  return plugin.retryJob!(op, (attempt: CallOp) => {
    const root = slots.get(attempt.root)?.resolve() ?? attempt.root;
    return runJob(root === binding.root ? binding : rebind(binding, root, op), job);
  });
}

function retryingPluginOf(binding: Binding): Plugin {
  const entries = stackOf(binding).flatMap(({ wrapper }) => wrapper.top.config.plugins);
  const entry = entries.find(({ plugin }) => plugin.retryJob);
  if (entry) return entry.plugin;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    'Cannot use "retry" of pin(): the delegate has no failover() to choose the next member. Add that plugin, or drop "retry".',
  );
}
