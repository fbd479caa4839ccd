import { checkArgument, type Check } from '../base/checks.js';
import { DelegateError, quote } from '../base/errors.js';
import {
  emptyLike,
  getOwnPropertyDescriptor,
  isPlain,
  ownKeys,
  type Key,
} from '../base/reflect.js';
import { Slot, slots, type Source } from '../core/target/slot.js';
import type { TargetOf } from '../options/types.js';
import { viewOver } from './view.js';

type Same<A, B> =
  (<G>() => G extends A ? 1 : 2) extends <G>() => G extends B ? 1 : 2 ? true : false;

/** Whether an entry can be written: a plain value can, and of the sources only `ref(object, key)`. */
type Writable<Entry> = [Entry] extends [Source<unknown>]
  ? [Entry] extends [{ value: unknown }]
    ? Same<Pick<Entry, 'value' & keyof Entry>, { value: Entry['value' & keyof Entry] }>
    : false
  : true;

/** The shape, with each source replaced by its value. */
export type Live<Shape> = Shape extends readonly unknown[]
  ? { -readonly [K in keyof Shape]: TargetOf<Shape[K]> }
  : { [K in keyof Shape as Writable<Shape[K]> extends true ? K : never]: TargetOf<Shape[K]> } & {
        readonly [K in keyof Shape as Writable<Shape[K]> extends true ? never : K]: TargetOf<
          Shape[K]
        >;
      } extends infer Both
    ? { [K in keyof Both]: Both[K] }
    : never;

const LIVE_SHAPE: Check = [
  'a plain object or an array',
  (value) => Array.isArray(value) || (isPlain(value) && !slots.has(value)),
];

/**
 * An object or array whose `ref` and `lazy` entries read through, and for `ref` write through.
 *
 * @example
 * const size = live([ref(box, 'w'), ref(box, 'h')]);
 * size[1] += 2; // box.h has grown
 */
export function live<Shape extends object | []>(shape: Shape): Live<Shape> {
  checkArgument('the shape of live()', shape, LIVE_SHAPE);
  const entries = emptyLike(shape);
  const sources = new Map<unknown, Source<unknown>>();
  for (const key of ownKeys(shape)) {
    const descriptor = getOwnPropertyDescriptor(shape, key)!;
    const source = descriptor.value as Source<unknown>;
    if (slots.has(source)) {
      // An accessor, since listing the keys asks for each descriptor and must compute nothing.
      const accessor = accessorFor(key, source);
      sources.set(accessor.get, source);
      Object.defineProperty(entries, key, {
        ...accessor,
        enumerable: descriptor.enumerable,
        configurable: true,
      });
    } else {
      Object.defineProperty(entries, key, descriptor);
    }
  }

  function printEntries(): object {
    const shown = emptyLike(entries);
    for (const key of ownKeys(entries)) {
      const descriptor = getOwnPropertyDescriptor(entries, key)!;
      const source = sources.get(descriptor.get);
      Object.defineProperty(
        shown,
        key,
        source ? { value: loadedValueOf(source), enumerable: true } : descriptor,
      );
    }
    return shown;
  }

  return viewOver(new Slot(entries), { print: printEntries }) as Live<Shape>;
}

function accessorFor(
  key: Key,
  source: Source<unknown>,
): { get: () => unknown; set: (value: unknown) => void } {
  return {
    get: () => source.current,
    set(value) {
      if ('value' in source) return void (source.value = value);
      throw new DelegateError(
        'READONLY',
        `Cannot write to ${quote(key)}: only a ref(object, key) writes through. Change its source instead.`,
      );
    },
  };
}

function loadedValueOf(source: Source<unknown>): unknown {
  if ('loaded' in source) return source.loaded ? source.current : '[not loaded]';
  return 'value' in source ? source.current : slots.get(source)!.ifLoaded();
}
