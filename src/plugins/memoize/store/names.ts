// Other processes know an object only by a name: the namespace of its root, and its path from there.
// Where that name could stand for two objects, the entry gets a variant that no other process has.

import { getOrCreate, setBounded } from '../../../base/bounded.js';
import { checkArgument, type Check } from '../../../base/checks.js';
import { DelegateError, quote } from '../../../base/errors.js';
import {
  findDescriptor,
  isFunction,
  isObject,
  prototypeChain,
  sourceOf,
} from '../../../base/reflect.js';
import { isDelegate, ownersOf, type CallOp, type Op } from '../../../contract.js';
import { digest, randomId } from './format.js';
import { isDecorated, receiverOf } from '../identity.js';

/** Written as a method, so that the function may declare the type of its target. */
export type NameOf = { name(target: object): string }['name'];

const NAME: Check = [
  'a string that is not empty',
  (value) => typeof value === 'string' && value !== '',
];
export const NAMESPACE: Check = [
  'a name for the target, or a function that gives one',
  (value) => NAME[1](value) || isFunction(value),
];

const newTable = <V>(): Map<string, V> => new Map();

export class EntryNames {
  /** The namespaces that this process has used. */
  readonly known: Map<string, true> = new Map();
  readonly #namespace: string | NameOf;
  /** The roots that a string namespace serves: one, or the parts of one composition. */
  readonly #served: WeakRef<object>[] = [];
  /** For each child, the namespaces that have entries of it. */
  readonly #readers = new WeakMap<object, Map<string, true>>();
  readonly #ids = new WeakMap<object, string>();
  /** For each target, the id of whoever asked first for each name. */
  readonly #claims = new WeakMap<object, Map<string, string>>();

  constructor(namespace: string | NameOf) {
    this.#namespace = namespace;
    if (typeof namespace === 'string') this.known.set(namespace, true);
  }

  namespaceOf(op: Op): string {
    const namespace = this.#namespace;
    if (typeof namespace === 'string') return this.#serve(op, namespace);
    // As with any member of a composition, the first part that has a name gives it.
    const name = namespace(op.root) || this.#namesOfParts(op)[0];
    checkArgument('the result of "namespace"', name, NAME);
    setBounded(this.known, name!, true);
    return name!;
  }

  /** The namespace of a call that is to be cached. */
  namespaceToRead(op: CallOp): string {
    const name = this.namespaceOf(op);
    if (op.target === op.root) return name;
    for (const owner of ownersOf(op))
      setBounded(getOrCreate(this.#readers, owner, newTable), name, true);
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

  /** What sets a call apart from others with its namespace, path and arguments. Mostly nothing. */
  variantOf(op: CallOp, namespace: string, site: object): string {
    const { target, path } = op;
    let variant = isAtItsPath(op) ? '' : `:object ${this.#idOf(target)}`;

    const receiver = receiverOf(op);
    // A view may have a name of its own, by its attributes.
    const alias =
      target === op.root && isDelegate(op.thisArg) && this.#tryName(op.thisArg as object);
    if (alias && alias !== namespace) variant += `:view ${JSON.stringify(alias)}`;
    variant += this.#claim(target, `this${variant}`, isObject(receiver) ? receiver : target);

    if (!isDecorated(op)) return variant;
    const definitions = prototypeChain(target).filter((one) => Object.hasOwn(one, op.key ?? ''));
    if (definitions.length > 1) variant += `:method ${digest(sourceOf(op.fn))}`;
    return variant + this.#claim(target, `member ${path}${variant}`, site);
  }

  /** Nothing for the first that asks for a name on a target, and an id for any other. */
  #claim(target: object, name: string, claimant: object): string {
    const claims = getOrCreate(this.#claims, target, newTable<string>);
    const id = this.#idOf(claimant);
    return (claims.get(name) ?? setBounded(claims, name, id)) === id ? '' : `:other ${id}`;
  }

  #idOf(object: object): string {
    return getOrCreate(this.#ids, object, randomId);
  }

  /** Gives a string namespace back, unless it serves another target already. */
  #serve(op: Op, namespace: string): string {
    const served = this.#served.map((root) => root.deref());
    if (served.includes(op.root)) return namespace;
    const owners: unknown[] = ownersOf(op);
    if (served.every((root) => owners.includes(root))) {
      this.#served.push(new WeakRef(op.root));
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
    return owners.slice(owners.indexOf(op.root) + 1).flatMap((part) => this.#tryName(part) ?? []);
  }

  /** If the function has no name for an object, nothing has been cached under one, so that is no error. */
  #tryName(object: object): string | undefined {
    try {
      const name = typeof this.#namespace === 'string' ? undefined : this.#namespace(object);
      return NAME[1](name) ? name : undefined;
    } catch {
      return undefined;
    }
  }
}

/** Whether plain fields lead from the root to the target. A getter may give each tenant another. */
function isAtItsPath({ root, target, path, key }: CallOp): boolean {
  if (root === target) return true;
  const toTarget = key === undefined ? path : path.slice(0, -String(key).length - 1);
  let object: unknown = root;
  for (const step of toTarget.split('.')) {
    object = isObject(object) ? findDescriptor(object, step)?.value : undefined;
    if (isDelegate(object)) return false;
  }
  return object === target;
}
