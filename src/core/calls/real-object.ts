import { allWrappers } from '../../base/registry.js';
import { targetsOf } from '../wrapper/binding.js';
import type { ResultProxy } from './result-proxy.js';

export function resultProxyOf(value: unknown): ResultProxy | undefined {
  const handler = allWrappers.get(value) as object | undefined;
  // Not instanceof: another copy of the library may have made it.
  return handler && 'stages' in handler ? (handler as ResultProxy) : undefined;
}

/** The object behind any delegates and result proxies, if there is one now. It loads no source. */
export function realObjectOf(value: object): object | undefined {
  if (!allWrappers.has(value)) return value;
  const [target] = targetsOf(value);
  const proxy = resultProxyOf(target);
  return proxy ? proxy.subject.object && realObjectOf(proxy.subject.object) : target;
}
