// What a plugin is written against. The main entry exports all of it. The built-in plugins import
// nothing else but base/ and compat/.

export { DelegateError, type ErrorCode, type Issue } from './base/errors.js';
export { defer, type Asked, type Plan, type Run } from './core/calls/defer.js';
export { isOngoing } from './core/calls/ongoing.js';
export { hasCallback, isProlonged, prolong, type ProlongOptions } from './core/calls/prolong.js';
export { warnIfRetired } from './core/calls/retired.js';
export { transform } from './core/calls/transform.js';
export { fail, mayWait, observe, watch, type Watcher } from './core/calls/watch.js';
export { delegate } from './delegate.js';
export { matches, type Match } from './core/pipeline/match.js';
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
} from './core/pipeline/typed-paths.js';
export type {
  CallOp,
  ConstructOp,
  DeleteOp,
  GetOp,
  Op,
  Plugin,
  PluginContext,
  ReshapeOp,
  SetOp,
  Site,
} from './core/pipeline/plugin.js';
export type { EndSubscriber, ProfileFacts, Until, UntilPairs } from './core/pipeline/profile.js';
export type { Bond, NamedMembers, Rescue } from './core/pipeline/named-members.js';
export { isDelegate, revoke, unwrap, use } from './core/wrapper/control.js';
export { follow } from './core/wrapper/follow.js';
export { ownersOf, wrappersOf } from './core/wrapper/owners.js';
export { partsOf } from './options/children/parts.js';
export { isInJob } from './pin.js';
export { peek } from './core/wrapper/print.js';
export { isBorrowed } from './core/wrapper/receiver.js';
export type { End } from './core/wrapper/call-state.js';
