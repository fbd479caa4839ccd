export { follow, isDelegate, revoke, unwrap, use } from './core/wrapper/control.js';
export { delegate } from './core/delegate/delegate.js';
export { DelegateError, type ErrorCode, type Issue } from './core/base/errors.js';
export { matches, type Match } from './core/pipeline/match.js';
export { observe, transform } from './core/calls/observe.js';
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
} from './core/pipeline/plugin.js';
export { peek } from './core/wrapper/print.js';
export type { Source, TargetOrSource } from './core/target/slot.js';
export type { Delegated, DelegateOptions } from './core/delegate/types.js';
export { facade, type FacadeOptions } from './facade/facade.js';
export { dynamic } from './sources/dynamic.js';
export { lazy, type Lazy } from './sources/lazy.js';
export { ref, type ReadonlyRef, type Ref } from './sources/ref.js';
export { selector, type Selector } from './sources/selector.js';
export { swappable, type Swappable, type SwappableOptions } from './sources/swappable.js';
export { chainResult, type ChainResult } from './views/chain-result.js';
export type { Chain } from './views/chain-types.js';
export { chain, type ChainOptions } from './views/chain.js';
export { compose, type Composed } from './views/compose.js';
export { container, type Container, type ContainerOptions } from './views/container.js';
export { live, type Live } from './views/live.js';
