// The engine checks what a trap reports against the Proxy's own target. That is an empty shell here, so a
// frozen method can still be wrapped. What the real object has locked is copied to the shell when asked for.

import {
  getOwnPropertyDescriptor,
  INSPECT,
  isExtensible,
  isFunction,
  ownKeys,
  type Key,
} from '../../base/reflect.js';
import { unwrap } from '../wrapper/control.js';
import type { Subject } from './subject.js';

/** The traps that only reflect on a subject. */
export abstract class SubjectHandler implements ProxyHandler<object> {
  readonly subject: Subject;
  readonly self: object;

  constructor(subject: Subject) {
    this.subject = subject;
    this.self = new Proxy(shellFor(subject), this);
  }

  abstract get(shell: object, key: Key): unknown;

  /** Until there is a real object, it shows the members of a promise. */
  get #shown(): object {
    return this.subject.object ?? (Object.create(this.subject.prototype) as object);
  }

  set(_: object, key: Key, value: unknown): boolean {
    return this.subject.write(key, value);
  }

  has(_: object, key: Key): boolean {
    return key in this.#shown;
  }

  ownKeys(shell: object): Key[] {
    if (!isExtensible(shell)) for (const key of ownKeys(shell)) this.#sync(shell, key);
    return ownKeys(this.#shown);
  }

  getPrototypeOf(): object | null {
    return this.subject.prototype;
  }

  setPrototypeOf(_: object, prototype: object | null): boolean {
    return this.subject.isFixed && Reflect.setPrototypeOf(this.#shown, prototype);
  }

  getOwnPropertyDescriptor(shell: object, key: Key): PropertyDescriptor | undefined {
    return this.#sync(shell, key);
  }

  defineProperty(shell: object, key: Key, descriptor: PropertyDescriptor): boolean {
    if (!this.subject.isFixed && descriptor.configurable === false) return false;
    if (!Reflect.defineProperty(this.#shown, key, descriptor)) return false;
    this.#sync(shell, key, descriptor);
    return true;
  }

  deleteProperty(shell: object, key: Key): boolean {
    return Reflect.deleteProperty(this.#shown, key) && !this.#sync(shell, key);
  }

  isExtensible(shell: object): boolean {
    if (this.subject.isFixed && isExtensible(shell) && !isExtensible(this.#shown)) {
      for (const key of ownKeys(this.#shown))
        Reflect.defineProperty(shell, key, this.#sync(shell, key)!);
      Reflect.setPrototypeOf(shell, this.subject.prototype);
      Reflect.preventExtensions(shell);
    }
    return isExtensible(shell);
  }

  preventExtensions(shell: object): boolean {
    if (this.subject.isFixed) Reflect.preventExtensions(this.#shown);
    return !this.isExtensible(shell);
  }

  /** Returns the descriptor to report, after updating the shell. `given` has just been defined. */
  #sync(shell: object, key: Key, given?: PropertyDescriptor): PropertyDescriptor | undefined {
    const found = getOwnPropertyDescriptor(this.#shown, key);
    if (!found) return void Reflect.deleteProperty(shell, key);
    if (found.configurable || !this.subject.isFixed) return { ...found, configurable: true };
    if (found.writable === false && !(given && 'value' in given))
      found.value = this.get(shell, key);
    Reflect.defineProperty(shell, key, found);
    return getOwnPropertyDescriptor(shell, key);
  }
}

/** Node prints a Proxy's own target and skips the traps, so the shell carries the hook for printing. */
class Shell {
  [INSPECT](): unknown {
    const real = unwrap(this);
    return real === this ? '[pending result]' : real;
  }
}

function shellFor(subject: Subject): object {
  const object = subject.isFixed && subject.object;
  if (!isFunction(object) && !Array.isArray(object)) return new Shell();
  const shell = isFunction(object) ? function () {}.bind(null) : [];
  return Object.setPrototypeOf(shell, Shell.prototype) as object;
}
