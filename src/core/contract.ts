// What a plugin is written against. The main entry exports all of it, and the built-in plugins take
// nothing else from the core but the stateless tools of base/.

export { DelegateError, type ErrorCode, type Issue } from './base/errors.js';
export { defer, type Asked, type Plan, type Run } from './calls/defer.js';
export { isOngoing } from './calls/ongoing.js';
export { isProlonged, prolong, type ProlongOptions } from './calls/prolong.js';
export { transform } from './calls/transform.js';
export { fail, mayWait, observe, watch, type Watcher } from './calls/watch.js';
export { delegate } from './delegate/delegate.js';
export { matches, type Match } from './pipeline/match.js';
export type {
  ArgsAt,
  CallbackIn,
  EntryIn,
  IsUnder,
  MatchIn,
  PathIn,
  ResultAt,
  TableIn,
  ValueAt,
} from './pipeline/typed-paths.js';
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
export type { Bond, NamedMembers, Rescue } from './pipeline/named-members.js';
export { isDelegate, revoke, unwrap, use } from './wrapper/control.js';
export { follow, ownersOf, wrappersOf } from './wrapper/objects.js';
export { peek } from './wrapper/print.js';
export { isBorrowed } from './wrapper/receiver.js';
export type { End } from './wrapper/record.js';
