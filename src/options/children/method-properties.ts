import type { Key } from '../../base/reflect.js';
import { bindingOf, bindTo, type Binding } from '../../core/wrapper/binding.js';
import { derive, Locator } from '../../core/wrapper/derived.js';
import type { Method } from '../../core/wrapper/method.js';
import type { Wrapped, Wrapper } from '../../core/wrapper/wrapper.js';

/** Under `deep`, the properties of a method belong to the tree, as `raw` does in `db.query.raw()`. */
export function methodProperties({ method }: Wrapped): Wrapper {
  const { wrapper, path } = method!;
  return derive(wrapper, path, Function.prototype, true, new MethodLocator(method!));
}

/** Finds the function that a method runs now. */
class MethodLocator extends Locator {
  readonly #method: Method;

  constructor(method: Method) {
    super();
    this.#method = method;
  }

  locate(key?: Key, quiet?: boolean): Binding | undefined {
    const method = this.#method;
    const parent = bindingOf(method.wrapper, method.key, quiet);
    return (
      parent && bindTo(this.wrapper, method.functionAt(parent), key, quiet, parent, method.key)
    );
  }
}
