export {
  failover,
  type FailoverOptions,
  type FailoverPlugin,
  type MemberHealth,
} from './plugins/failover/index.js';
export { route, type RouteOptions } from './plugins/failover/route.js';
export { history, type HistoryOptions, type HistoryPlugin, type Write } from './plugins/history.js';
export { hooks, type HooksOptions } from './plugins/hooks.js';
export { keepListeners, type KeepListenersOptions } from './plugins/listeners/index.js';
export { log, type LogEntry, type Logger, type LogOptions } from './plugins/log/index.js';
export { formatEntry } from './plugins/log/line.js';
export type { MemoizeStats } from './plugins/memoize/backend.js';
export { memoize, type MemoizeOptions, type MemoizePlugin } from './plugins/memoize/index.js';
export type { Serializer } from './plugins/memoize/store/codec.js';
export type { MessageLogger } from './plugins/log/sinks.js';
export type { Store } from './compat/stores.js';
export { readonly, type ReadonlyOptions } from './plugins/readonly.js';
export { requireOrder } from './plugins/require-order.js';
export {
  timing,
  type Timing,
  type TimingOptions,
  type TimingPlugin,
} from './plugins/timing/index.js';
export { until, type Until } from './plugins/until/index.js';
export { validate } from './plugins/validate/index.js';
export type { ValidateOptions } from './plugins/validate/options.js';
export type { StandardSchema, Validator } from './plugins/validate/validator.js';
