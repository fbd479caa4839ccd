export { trace, type TraceOptions } from './plugins/trace.js';
