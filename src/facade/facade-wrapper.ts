import { getOwnPropertyDescriptor, type Callable, type Key } from '../base/reflect.js';
import type { Rules } from '../core/wrapper/config.js';
import { ProxyWrapper, plainDelegate } from '../core/proxy/proxy-wrapper.js';
import { wrapperFor } from '../core/proxy/method-wrapper.js';
import type { Slot } from '../core/target/slot.js';
import type { Method } from '../core/wrapper/call.js';
import { Wrapper } from '../core/wrapper/wrapper.js';
import type { Binding } from '../core/wrapper/binding.js';
import { readAt } from '../core/wrapper/read.js';

/** The layer of a facade. Only the members that are accessors of the facade are read and written through it. */
export class FacadeWrapper extends Wrapper {
  /** Nobody reads these methods through the layer, so it activates them itself. */
  readonly own: Method[] = [];

  branch(slot: Slot, path: string): Wrapper {
    return new ProxyWrapper(slot, this.rules, this, path);
  }

  wrap(method: Method, fn: Callable): Callable {
    return wrapperFor(method, fn, plainDelegate);
  }

  readAt(binding: Binding, key: Key, receiver: unknown): unknown {
    return this.forwards(key, 'get')
      ? readAt(binding, key, receiver)
      : Reflect.get(this.self, key, receiver);
  }

  forwards(key: Key, kind: 'get' | 'set' | 'delete'): boolean {
    return kind !== 'delete' && !!getOwnPropertyDescriptor(this.self, key)?.get;
  }

  override adopt(rules: Rules): void {
    super.adopt(rules);
    for (const method of this.own) method.activate();
  }
}
