import { demand, RECORD, type Check } from '../core/base/checks.js';
import { quote } from '../core/base/errors.js';
import {
  apply,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isKey,
  isObject,
  isPlain,
  isThenable,
  nameLike,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../core/base/reflect.js';
import {
  delegate,
  DelegateError,
  matches,
  prolong,
  transform,
  watch,
  type CallOp,
  type EntryIn,
  type Plugin,
  type TableIn,
} from '../core/contract.js';
import { warnSeldom } from './warn.js';

/** How a call ends: at its callback, when its builder has run, or at one of its handle's methods. */
export type Until = 'callback' | 'await' | readonly Key[];

type Next = (op: CallOp) => unknown;
type End = (error?: unknown) => void;

const HOW: Check = [
  '"callback", "await", or a list of the methods that end its handle, such as ["release"]',
  (value) =>
    value === 'callback' ||
    value === 'await' ||
    (Array.isArray(value) && value.length > 0 && value.every(isKey)),
];

const INSTEAD = { instead: true };

/**
 * Says when the calls end whose value does not show it, for `retire` and for every other plugin.
 *
 * @example
 * until({ query: 'callback', select: 'await', connect: ['release'] });
 */
export function until<Scope = unknown, Paths extends PropertyKey = Key>(
  ends: TableIn<Scope, { readonly [P in Paths]: EntryIn<Scope, P, Until> }>,
): Plugin<unknown, Scope>;
export function until(ends: Readonly<Record<Key, Until>>): Plugin {
  demand('the argument of until()', ends, RECORD);
  const table = ownKeys(ends).map((path) => {
    const how = ends[path]!;
    demand(`${quote(path)} of until()`, how, HOW);
    return [path, typeof how === 'string' ? how : [...how]] as const;
  });
  const warn = warnSeldom();

  const plugin: Plugin<Until> = {
    name: 'until',
    outermost: true,
    match: table.map(([path]) => path),
    // A whole path comes before a pattern that covers it.
    prepare: (site) =>
      (table.find(([path]) => path === site.path) ??
        table.find(([path]) => matches(path, site)))![1],
    call(op, next, how) {
      if (how === 'await') return untilRun(op, next);
      if (how !== 'callback') return untilFinished(op, next, how, warn);
      return takesCallback(op) ? withCallback(op, next, prolong(op, INSTEAD)) : next(op);
    },
  };
  return plugin;
}

const takesCallback = ({ args }: CallOp): boolean => isFunction(args.at(-1));

/** Runs a call that takes a callback. `onValues` may change what that gets, in place of ending the call. */
function withCallback(
  op: CallOp,
  next: Next,
  end: End,
  onValues?: (values: unknown[]) => unknown[],
): unknown {
  const callback = op.args.at(-1) as Callable;
  let isCalled = false;
  function watched(this: unknown, ...values: unknown[]): unknown {
    const isFirst = !isCalled;
    isCalled = true;
    if (isFirst && onValues && !values[0]) return apply(callback, this, onValues(values));
    if (isFirst) end(values[0] || undefined);
    return apply(callback, this, values);
  }
  // Some libraries tell callbacks apart by their length.
  const args = [...op.args.slice(0, -1), nameLike(watched, callback)];
  return watch({ ...op, args }, next, { onError: end });
}

function untilRun(op: CallOp, next: Next): unknown {
  const end = prolong(op, INSTEAD);
  return watch(op, next, {
    isBuilder,
    onEnd: ({ failed, error, dropped }) =>
      failed ? end(error ?? new Error('The call failed.')) : dropped ? undefined : end(),
  });
}

/** A builder has methods of its own making. Data, such as the text of a query, has none. */
function isBuilder(value: object): boolean {
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return false;
  if ([Date, Map, Set, RegExp, Error].some((Class) => value instanceof Class)) return false;
  const hasMethod = (link: object): boolean =>
    ownKeys(link).some((key) => isFunction(getOwnPropertyDescriptor(link, key)?.value));
  return !isPlain(value) || isFunction(value) || hasMethod(value);
}

function untilFinished(
  op: CallOp,
  next: Next,
  names: readonly Key[],
  warn: (error: Error) => void,
): unknown {
  const end = prolong(op, INSTEAD);
  const { path } = op;
  const finishers = [...names, Symbol.dispose, Symbol.asyncDispose].filter(Boolean);

  const plugin: Plugin = {
    call(step, go) {
      if (!finishers.includes(step.key!)) {
        const result = go(step);
        // A handle that never changes gives a new one at each step.
        const isNext =
          isObject(result) &&
          result !== step.self &&
          !isThenable(result) &&
          isLike(result, step.target, names);
        return isNext ? delegate(result, { plugins: [plugin] }) : result;
      }
      // A function among the arguments is a callback, unless the method gives a promise as well.
      const run: Next = takesCallback(step) ? (given) => withCallback(given, go, end) : go;
      let isPromised = false;
      return watch(
        step,
        (given) => {
          const result = run(given);
          isPromised = result !== step.self && isThenable(result);
          return result;
        },
        {
          onEnd: ({ failed, error }) =>
            void ((failed || isPromised || run === go) && end(failed ? error : undefined)),
        },
      );
    },
  };

  function handleFor(value: unknown): unknown {
    if (!isObject(value) || value === op.self) return (end(), value);
    if (!names.some((name) => isFunction((value as Members)[name]))) {
      const message = `Cannot see ${quote(path)} end: what it gave has none of the methods that until() lists for it. Check their names.`;
      warn(new DelegateError('UNKNOWN_MEMBER', message, { path }));
    }
    return delegate(value, { plugins: [plugin] });
  }

  /** As in `pool.connect((error, client, release) => …)`, where `release` is the client's own. */
  function handleAmong([error, given, ...rest]: unknown[]): unknown[] {
    const handle = handleFor(given) as Members;
    const finisherOf = (value: unknown): Key | undefined =>
      isObject(given) && isFunction(value)
        ? names.find((name) => (given as Members)[name] === value)
        : undefined;
    return [
      error,
      handle,
      ...rest.map((value) =>
        finisherOf(value) === undefined ? value : handle[finisherOf(value)!],
      ),
    ];
  }

  let result: unknown;
  try {
    result = takesCallback(op) ? withCallback(op, next, end, handleAmong) : next(op);
  } catch (error) {
    end(error);
    throw error;
  }
  if (result === undefined && takesCallback(op)) return result;
  const isHandle = isObject(result) && names.some((name) => isFunction((result as Members)[name]));
  if (isHandle || result === op.self) return handleFor(result);
  return transform(result, handleFor, (error) => {
    end(error);
    throw error;
  });
}

function isLike(value: object, handle: object, names: readonly Key[]): boolean {
  return getPrototypeOf(value) === getPrototypeOf(handle) && names.some((name) => name in value);
}
