import {
  context,
  SpanStatusCode,
  trace as tracing,
  type Attributes,
  type Span,
  type Tracer,
} from '@opentelemetry/api';
import { callSafely } from '../base/callbacks.js';
import { checkOptions, FUNCTION, MATCH, type Check } from '../base/checks.js';
import { isFunction, isObject, tagOf } from '../base/reflect.js';
import { warnSeldom } from '../base/warn.js';
import {
  watch,
  type ArgsAt,
  type CallOp,
  type Match,
  type MatchIn,
  type Plugin,
  type Watcher,
} from '../contract.js';
import { VERSION } from '../version.js';
import { KnownSecrets } from './log/known-secrets.js';
import { SecretNames } from './log/names.js';
import { withheldError } from './log/stack.js';
import {
  callFactsOf,
  hasSecretSteps,
  hasUnseenSecrets,
  runPart,
  type CallFacts,
} from './profiled-calls.js';

type OfCall<Args, Result> = (op: CallOp<Args>) => Result;

export interface TraceOptions<Scope = unknown, M = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** The default is the global provider's tracer for `'proxy-delegate'`. */
  tracer?: Tracer | undefined;
  /** The name of each span. The default is the path. */
  name?: string | OfCall<ArgsAt<Scope, M>, string> | undefined;
  /** What to record of a call. Without it, no argument is recorded. */
  attributes?: OfCall<ArgsAt<Scope, M>, Attributes> | undefined;
}

const TRACE_OPTIONS: Record<string, Check> = {
  match: MATCH,
  tracer: [
    'an OpenTelemetry tracer',
    (value) => isObject(value) && isFunction((value as Tracer).startActiveSpan),
  ],
  name: ['a string or a function', (value) => typeof value === 'string' || isFunction(value)],
  attributes: FUNCTION,
};

/** Runs a step of the telemetry, and warns if it throws. Telemetry must never fail a call. */
type Safely = <R>(step: () => R) => R | undefined;

/**
 * Makes one OpenTelemetry span for each call, from its start to the end of its work, with its error.
 *
 * @example
 * delegate(client, { deep: 'client', plugins: [trace({ name: (op) => `billing.${op.path}` })] });
 */
export function trace<Scope = unknown, const M extends Match = Match>(
  options?: TraceOptions<Scope, M>,
): Plugin<unknown, Scope>;
export function trace(options: TraceOptions = {}): Plugin {
  checkOptions('trace', options, TRACE_OPTIONS);
  const { match, name, attributes, tracer } = options;
  const warn = warnSeldom();
  const safely: Safely = (step) =>
    callSafely(step, (cause) => {
      const why = cause instanceof Error ? cause.message : 'it threw';
      warn(new Error(`Cannot trace a call in full: ${why}. The call goes on.`, { cause }));
    });

  function start(op: CallOp, facts: CallFacts): Watcher | undefined {
    const given = typeof name === 'function' ? safely(() => name(op)) : name;
    // The global provider may be registered after the plugin is made.
    return (tracer ?? tracing.getTracer('proxy-delegate', VERSION)).startActiveSpan(
      typeof given === 'string' ? given : op.path || op.fn.name || 'call',
      { attributes: attributes && safely(() => attributes(op)) },
      (span) => spanWatcher(span, safely, op, facts),
    );
  }

  return {
    name: 'trace',
    match,
    configure({ profile }) {
      return profile && { ...this, prepare: (site) => callFactsOf(site, profile, match) };
    },
    call(op, next, state) {
      const facts = (state ?? {}) as CallFacts;
      if (facts.isPart) {
        return runPart(op, next, (error) =>
          safely(() => start(op, facts)?.onEnd?.({ failed: true, error, dropped: false })),
        );
      }
      const watcher = safely(() => start(op, facts));
      return watcher ? watch(op, next, watcher) : next(op);
    },
  };
}

function spanWatcher(span: Span, safely: Safely, op: CallOp, facts: CallFacts): Watcher {
  const { errorIn } = facts;
  const secretArgs = facts.hasSecrets ? op.args : undefined;
  const active = context.active();
  let lastSeen = span.isRecording() ? Date.now() : undefined;
  let errorInResult: unknown;
  let withholdsError = false;
  let hasSteps = false;
  return {
    within: (run) => context.with(active, run),
    onValue(value, goesOn) {
      errorInResult = errorIn?.(value);
      if (goesOn) lastSeen = Date.now();
      withholdsError = errorInResult
        ? hasUnseenSecrets(op, facts, hasSteps)
        : goesOn && hasSecretSteps(op, facts);
    },
    onStep: (_, args) => (hasSteps ||= args.length > 0),
    onError: () => (withholdsError = hasUnseenSecrets(op, facts, hasSteps)),
    onEnd({ failed, error, dropped }) {
      const found = errorInResult ?? error;
      if (failed || errorInResult)
        safely(() => recordError(span, withholdsError ? withheldError(found) : found, secretArgs));
      // The time at which work was dropped is unknown, so its span ends at its value or its start.
      safely(() => span.end(dropped && lastSeen ? new Date(lastSeen) : undefined));
    },
  };
}

/** `secretArgs` are masked in the recorded error. */
function recordError(span: Span, error: unknown, secretArgs: readonly unknown[] | undefined): void {
  // Reading the error may throw, and the span must show the failure even so. `_OTHER` is the
  // conventions' value for an error of no known type.
  span.setStatus({ code: SpanStatusCode.ERROR });
  span.setAttribute('error.type', '_OTHER');
  let { message, stack } = messageAndStackOf(error);
  if (secretArgs) {
    const secrets = new KnownSecrets(new SecretNames([]));
    secrets.addFromArguments(secretArgs, true);
    message = secrets.mask(message);
    stack &&= secrets.mask(stack);
  }
  const type = errorTypeOf(error);
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  if (type) span.setAttribute('error.type', type);
  span.recordException({ name: type, message, stack });
}

function messageAndStackOf(error: unknown): { message: string; stack?: string } {
  if (!isObject(error)) return { message: String(error) };
  const { message, stack } = error as Partial<Error>;
  return {
    message: typeof message === 'string' ? message : 'a value that is no Error',
    stack: typeof stack === 'string' ? stack : undefined,
  };
}

/** A subclass that sets no `name` inherits one of these. Its class name is then more useful. */
const BUILT_IN_ERROR_NAME = /^(|Aggregate|Eval|Range|Reference|Syntax|Type|URI)Error$/i;

function errorTypeOf(error: unknown): string | undefined {
  if (!isObject(error)) return undefined;
  const { name, message } = error as Partial<Error>;
  // The `name` of any other object is data, and would make the values of `error.type` unbounded.
  if (typeof name !== 'string' || typeof message !== 'string') return undefined;
  // The tag also identifies an error from another realm.
  const isError = error instanceof Error || tagOf(error) === 'Error';
  const ofClass = isError && BUILT_IN_ERROR_NAME.test(name) ? error.constructor.name : '';
  return ofClass && ofClass !== 'Error' ? ofClass : name;
}
