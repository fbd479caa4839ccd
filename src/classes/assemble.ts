import { checkArgument, RECORD } from '../base/checks.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import type { Members } from '../base/reflect.js';
import { CLASS, type Class } from './class.js';
import { declaredFieldsOf } from './fields.js';

type OptionsOf<C> = C extends abstract new (options: infer Options) => unknown
  ? NonNullable<Options>
  : never;

/** The options of all parts together. */
type AllOptions<Parts> = {
  [K in keyof Parts]: (options: OptionsOf<Parts[K]>) => void;
}[keyof Parts] extends (options: infer All) => void
  ? All
  : never;

/**
 * Builds each part from one options object, so that each keeps its own defaults.
 *
 * @example
 * const { cache, client } = assemble({ cache: Cache, client: Client }, { ttl: 60, retries: 2 });
 */
export function assemble<Parts extends Record<string, Class>>(
  parts: Parts,
  options?: NoInfer<AllOptions<Parts>>,
): { [K in keyof Parts]: InstanceType<Parts[K]> };
export function assemble(parts: Record<string, Class>, input: unknown = {}): object {
  checkArgument('the parts of assemble()', parts, RECORD);
  checkArgument('the options of assemble()', input, RECORD);
  for (const [name, Part] of Object.entries(parts))
    checkArgument(`the part ${quote(name)}`, Part, CLASS);
  const options = input as Members;
  const unread = new Set(Object.keys(options));

  const built = Object.entries(parts).map(([name, Part]) => {
    // A class that was made with fields() refuses the options of the others.
    const own = declaredFieldsOf(Part);
    const keys = Object.keys(options).filter((key) => !own.size || own.has(key));
    return [name, new (Part as new (options: object) => object)(trackReads(options, keys, unread))];
  });
  if (!unread.size) return Object.fromEntries(built) as object;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use ${quoteAll([...unread])}: the constructor of no part reads it. Check the spelling, or leave it out.`,
  );
}

/** A copy of the options for one part. It removes each option from `unread` when the part reads it. */
function trackReads(options: Members, keys: readonly string[], unread: Set<string>): object {
  const copy = {};
  for (const key of keys) {
    let value = options[key];
    Object.defineProperty(copy, key, {
      enumerable: true,
      configurable: true,
      get: () => (unread.delete(key), value),
      set: (next: unknown) => void (value = next),
    });
  }
  return copy;
}
