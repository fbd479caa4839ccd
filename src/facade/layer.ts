import { getOwnPropertyDescriptor, type Callable, type Key } from '../core/base/reflect.js';
import type { Rules } from '../core/pipeline/rules.js';
import { Handler, plainDelegate } from '../core/proxy/handler.js';
import { wrapperFor } from '../core/proxy/method-wrapper.js';
import type { Slot } from '../core/target/slot.js';
import type { Method } from '../core/wrapper/call.js';
import { Layer } from '../core/wrapper/layer.js';
import type { Place } from '../core/wrapper/place.js';
import { readAt } from '../core/wrapper/read.js';

/** The layer of a facade. Only the members that are accessors of the facade are read and written through it. */
export class FacadeLayer extends Layer {
  /** Nobody reads these methods through the layer, so it activates them itself. */
  readonly own: Method[] = [];

  branch(slot: Slot, path: string): Layer {
    return new Handler(slot, this.rules, this, path);
  }

  wrap(method: Method, fn: Callable): Callable {
    return wrapperFor(method, fn, plainDelegate);
  }

  readAt(place: Place, key: Key, receiver: unknown): unknown {
    return this.forwards(key, 'get')
      ? readAt(place, key, receiver)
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
