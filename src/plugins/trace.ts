import {
  SpanStatusCode,
  trace as tracing,
  type Attributes,
  type Span,
  type Tracer,
} from '@opentelemetry/api';
import { checkOptions, FUNCTION, type Check, MATCH } from '../core/base/checks.js';
import { watch, type CallOp, type Match, type Plugin } from '../core/contract.js';
import { isFunction, isObject } from '../core/base/reflect.js';

export interface TraceOptions {
  match?: Match | undefined;
  /** The default is the global provider's tracer for `'proxy-delegate'`. */
  tracer?: Tracer | undefined;
  /** The name of each span. The default is the path. */
  name?: string | ((op: CallOp) => string) | undefined;
  /** What to record of a call. Without it, no argument is recorded. */
  attributes?: ((op: CallOp) => Attributes) | undefined;
}

const OPTIONS: Record<string, Check> = {
  match: MATCH,
  tracer: [
    'an OpenTelemetry tracer',
    (value) => isObject(value) && isFunction((value as Tracer).startActiveSpan),
  ],
  name: ['a string or a function', (value) => typeof value === 'string' || isFunction(value)],
  attributes: FUNCTION,
};

/**
 * Makes one OpenTelemetry span for each call, active during it, with its error.
 *
 * @example
 * delegate(client, { deep: true, plugins: [trace({ name: (op) => `billing.${op.path}` })] });
 */
export function trace(options: TraceOptions = {}): Plugin {
  checkOptions('trace', options, OPTIONS);
  const { match, name, attributes, tracer } = options;
  const nameOf = (op: CallOp): string =>
    typeof name === 'function' ? name(op) : (name ?? (op.path || op.fn.name || 'call'));

  return {
    name: 'trace',
    match,
    call: (op, next) =>
      // The global provider may be registered after the plugin is made.
      (tracer ?? tracing.getTracer('proxy-delegate')).startActiveSpan(
        nameOf(op),
        { attributes: attributes?.(op) },
        (span) =>
          watch(
            op,
            next,
            () => span.end(),
            (error) => endInError(span, error),
          ),
      ),
  };
}

function endInError(span: Span, error: unknown): void {
  const { name, message } = (
    isObject(error) ? error : { message: String(error) }
  ) as Partial<Error>;
  span.recordException(
    error instanceof Error ? error : { name, message: message ?? 'a value that is no Error' },
  );
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  // `_OTHER` is the conventions' value for an error of no known type.
  span.setAttribute(
    'error.type',
    error instanceof Error ? error.constructor.name : (name ?? '_OTHER'),
  );
  span.end();
}
