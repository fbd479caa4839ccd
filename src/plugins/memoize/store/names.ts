// Other processes know an object only by a name: the namespace of its root, and its path from there.
// Where that name could stand for two objects, the entry gets a variant that no other process has.

import { getOrCreate, MAX_NAMES, setBounded } from '../../../base/bounded.js';
import { checkArgument, type Check } from '../../../base/checks.js';
import { DelegateError, quote } from '../../../base/errors.js';
import { isFunction, isObject, prototypeChain, sourceOf, tryOr } from '../../../base/reflect.js';
import { weakRef, type WeakReference } from '../../../compat/weak.js';
import { isDelegate, ownersOf, type CallOp, type Op } from '../../../contract.js';
import { digest, randomId } from './format.js';
import { isAtItsPath, isDecorated, partKeyOf, receiverOf } from '../identity.js';

/** Written as a method, so that the function may declare the type of its target. */
export type NameOf = { name(target: object): string }['name'];

const NAMESPACE_TEXT: Check = [
  'a string that is not empty',
  (value) => typeof value === 'string' && value !== '',
];
export const NAMESPACE: Check = [
  'a name for the target, or a function that gives one',
  (value) => NAMESPACE_TEXT[1](value) || isFunction(value),
];

const newNameTable = <V>(): Map<string, V> => new Map();

export class EntryNames {
  /** The namespaces that this process has used. */
  readonly known: Map<string, true> = new Map();
  /** Whether `known` has overflowed. */
  hasLostNamespaces = false;
  readonly #namespace: string | NameOf;
  /** The roots that a string namespace serves: one, or the parts of one composition. */
  readonly #served: WeakReference<object>[] = [];
  /** For each child, the namespaces that have entries of it. */
  readonly #readers = new WeakMap<object, Map<string, true>>();
  /** The children whose table in `#readers` has overflowed. */
  readonly #overflowed = new WeakSet<object>();
  readonly #ids = new WeakMap<object, string>();
  /** For each target, the id of the first object that used each name. */
  readonly #firstUsers = new WeakMap<object, Map<string, string>>();

  constructor(namespace: string | NameOf) {
    this.#namespace = namespace;
    if (typeof namespace === 'string') this.known.set(namespace, true);
  }

  namespaceOf(op: Op): string {
    const namespace = this.#namespace;
    if (typeof namespace === 'string') return this.#serve(op, namespace);
    // As with any member of a composition, the first part that has a name supplies it.
    const name = namespace(op.root) || this.#namesOfParts(op)[0];
    checkArgument('the result of "namespace"', name, NAMESPACE_TEXT);
    setBounded(this.known, name!, true, () => (this.hasLostNamespaces = true));
    return name!;
  }

  /** The namespace of a call that is to be cached. */
  namespaceToRead(op: CallOp): string {
    const name = this.namespaceOf(op);
    if (op.target === op.root) return name;
    for (const owner of ownersOf(op))
      setBounded(getOrCreate(this.#readers, owner, newNameTable), name, true, () =>
        this.#overflowed.add(owner),
      );
    return name;
  }

  /** The namespaces of the root and of the other parts of its composition. */
  namespacesToEmpty(op: Op): string[] {
    return [this.namespaceOf(op), ...this.#namesOfParts(op)];
  }

  /** The namespaces of other roots through which this process has read an owner of the op. */
  readersOf(op: Op): string[] {
    return ownersOf(op).flatMap((owner) => [...(this.#readers.get(owner)?.keys() ?? [])]);
  }

  /** Whether `readersOf` lacks some namespaces. */
  hasLostReaders(op: Op): boolean {
    return ownersOf(op).some((owner) => this.#overflowed.has(owner));
  }

  /** What sets a call apart from others with its namespace, path and arguments. Mostly nothing. */
  variantOf(op: CallOp, namespace: string, site: object): string {
    const { target, path } = op;
    const part = partKeyOf(op);
    const isNamed = part !== undefined || (!path.includes('()') && isAtItsPath(op));
    let variant = !isNamed ? `:object ${this.#idOf(target)}` : part ? `:part ${part}` : '';

    const receiver = receiverOf(op);
    // A view may have a name of its own, by its attributes.
    const alias =
      target === op.root && isDelegate(op.thisArg) && this.tryNamespaceOf(op.thisArg as object);
    if (alias && alias !== namespace) variant += `:view ${JSON.stringify(alias)}`;
    variant += this.#variantOfUser(
      target,
      `this${variant}`,
      isObject(receiver) ? receiver : target,
    );

    if (!isDecorated(op)) return variant;
    const definitions = prototypeChain(target).filter((one) => Object.hasOwn(one, op.key ?? ''));
    if (definitions.length > 1) variant += `:method ${digest(sourceOf(op.fn))}`;
    return variant + this.#variantOfUser(target, `member ${path}${variant}`, site);
  }

  /** Returns nothing for the first object that uses a name on a target, and an id for any other. */
  #variantOfUser(target: object, name: string, user: object): string {
    const users = getOrCreate(this.#firstUsers, target, newNameTable<string>);
    const id = this.#idOf(user);
    // A full table takes no more names. Dropping one would let a second object have its entries.
    if (!users.has(name) && users.size < MAX_NAMES) users.set(name, id);
    return users.get(name) === id ? '' : `:other ${id}`;
  }

  #idOf(object: object): string {
    return getOrCreate(this.#ids, object, randomId);
  }

  /** Returns a string namespace, unless it serves another target already. */
  #serve(op: Op, namespace: string): string {
    const served = this.#served.map((root) => root.deref());
    if (served.includes(op.root)) return namespace;
    const owners: unknown[] = ownersOf(op);
    if (served.every((root) => owners.includes(root))) {
      this.#served.push(weakRef(op.root));
      return namespace;
    }
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot use the namespace ${quote(namespace)} for a second target: each would get the other's results. Pass a function: namespace: (target) => name.`,
    );
  }

  /** The owners that come after the root are the other parts of its composition. */
  #namesOfParts(op: Op): string[] {
    const owners = ownersOf(op);
    return owners
      .slice(owners.indexOf(op.root) + 1)
      .flatMap((part) => this.tryNamespaceOf(part) ?? []);
  }

  /** If the function has no name for an object, nothing has been cached under one, so that is no error. */
  tryNamespaceOf(object: object): string | undefined {
    const namespace = this.#namespace;
    const name =
      typeof namespace === 'string' ? undefined : tryOr(() => namespace(object), undefined);
    return NAMESPACE_TEXT[1](name) ? name : undefined;
  }
}
