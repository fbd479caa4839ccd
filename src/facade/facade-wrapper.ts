import { getOwnPropertyDescriptor, type Callable, type Key } from '../base/reflect.js';
import { functionFor } from '../core/proxy/method-function.js';
import { plainWrapper, ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import type { Slot } from '../core/target/slot.js';
import type { Binding } from '../core/wrapper/binding.js';
import type { Config } from '../core/wrapper/config.js';
import type { Method } from '../core/wrapper/method.js';
import { readAt } from '../core/wrapper/read.js';
import { Wrapper } from '../core/wrapper/wrapper.js';

/** The state of a facade. Reads and writes pass through it only for the facade's accessors. */
export class FacadeWrapper extends Wrapper {
  /** The methods that are plain properties of the facade. No read activates them, so this class does. */
  readonly ownMethods: Method[] = [];

  createDerived(slot: Slot, path: string): Wrapper {
    return new ProxyWrapper(slot, this.config, this, path);
  }

  wrapMethod(method: Method, fn: Callable): Callable {
    return functionFor(method, fn, plainWrapper);
  }

  readAt(binding: Binding, key: Key, receiver: unknown): unknown {
    return this.forwards(key, 'get')
      ? readAt(binding, key, receiver)
      : Reflect.get(this.self, key, receiver);
  }

  forwards(key: Key, kind: 'get' | 'set' | 'delete'): boolean {
    return kind !== 'delete' && !!getOwnPropertyDescriptor(this.self, key)?.get;
  }

  override reconfigure(config: Config): void {
    super.reconfigure(config);
    for (const method of this.ownMethods) method.activate();
  }
}
