// What a plugin is written against. The main entry exports all of it, and the built-in plugins take
// nothing else from the core but the stateless tools of base/.

export { DelegateError, type ErrorCode, type Issue } from './base/errors.js';
export { observe, transform } from './calls/observe.js';
export { fail, mayWait, watch } from './calls/watch.js';
export { matches, type Match } from './pipeline/match.js';
export type {
  CallOp,
  ConstructOp,
  DeleteOp,
  GetOp,
  Op,
  Plugin,
  ReshapeOp,
  SetOp,
  Site,
} from './pipeline/plugin.js';
export { follow, isDelegate, revoke, unwrap, use } from './wrapper/control.js';
export { peek } from './wrapper/print.js';
