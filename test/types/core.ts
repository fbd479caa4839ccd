import type { Knex } from 'knex';
import type OpenAI from 'openai';
import {
  delegate,
  DelegateError,
  dynamic,
  facade,
  lazy,
  observe,
  ref,
  selector,
  swappable,
  unwrap,
  type Plugin,
} from 'proxy-delegate';
import { hooks, log, memoize, timing, validate } from 'proxy-delegate/plugins';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

class Repository {
  #rows: string[] = [];
  private secret = 1;
  size = 0;
  find(id: number): string;
  find(ids: number[]): string[];
  find(id: number | number[]): string | string[] {
    return Array.isArray(id) ? this.#rows : String(this.secret);
  }
  first<T>(items: T[]): T | undefined {
    return items[0];
  }
  clear(): this {
    return this;
  }
}
const repository = new Repository();

// The type is the target's own.
for (const p of [
  delegate(repository),
  delegate(repository, {
    deep: true,
    self: false,
    returns: /x/,
    plugins: [log(), memoize(), timing()],
  }),
  delegate(swappable(repository)),
  delegate(swappable(lazy(() => repository))),
  delegate(selector({ a: repository, b: lazy(() => repository) })),
  delegate(dynamic((): Repository | undefined => repository)),
  delegate(ref({ repository }, 'repository')),
  facade(repository),
  facade(
    lazy(() => repository),
    { shape: Repository, codegen: false },
  ),
  unwrap(repository),
]) {
  expectTypeOf(p).toEqualTypeOf<Repository>();
  expectTypeOf(p.find(1)).toEqualTypeOf<string>();
  expectTypeOf(p.find([1])).toEqualTypeOf<string[]>();
  expectTypeOf(p.first([true])).toEqualTypeOf<boolean | undefined>();
}
expectTypeOf(delegate(Repository)).toEqualTypeOf<typeof Repository>();
expectTypeOf(delegate({ current: 1 })).toEqualTypeOf<{ current: number }>();
export const generic = <T extends object>(target: T): T => delegate(target, { plugins: [log()] });
export const genericFacade = <T extends object>(target: T): T => facade(swappable(target));

declare const openai: OpenAI;
declare const knex: Knex;
const chat = delegate(selector({ openai }), { deep: true }).chat.completions;
expectTypeOf(await chat.create({ model: '', messages: [] })).toHaveProperty('choices');
expectTypeOf(await chat.create({ model: '', messages: [], stream: true })).toHaveProperty(
  'controller',
);
expectTypeOf(await delegate(knex)<{ id: number; name: string }>('t').select('id')).toEqualTypeOf<
  Pick<{ id: number; name: string }, 'id'>[]
>();

// extend
const extended = delegate(repository, {
  extend: {
    unit: 'rows',
    describe() {
      return `${this.size} ${this.unit}`;
    },
  },
});
expectTypeOf(extended.describe()).toEqualTypeOf<string>();
expectTypeOf(extended.clear().unit).toEqualTypeOf<string>();
expectTypeOf(extended).toExtend<Repository>();
const overridden = facade(swappable(repository), {
  extend: (base) => ({
    size: 'big',
    one() {
      return base.find(1) + this.first(['']);
    },
  }),
});
expectTypeOf(overridden.size).toEqualTypeOf<string>();
expectTypeOf(overridden.one()).toEqualTypeOf<string>();
const handle = delegate(ref({ w: 1 }, 'w'), {
  extend: {
    double() {
      this.value *= 2;
    },
  },
});
expectTypeOf(handle.value).toEqualTypeOf<number>();
const spelled = delegate<number, { double(): void }>(ref({ w: 1 }, 'w'), {
  extend: {
    double() {
      this.value *= 2;
    },
  },
});
expectTypeOf(spelled.value).toEqualTypeOf<number>();
// @ts-expect-error the ref holds another type
delegate<string, object>(ref({ w: 1 }, 'w'), { extend: {} });
// @ts-expect-error a primitive needs a ref
delegate<number>(1, {});
expectTypeOf(handle.double).toEqualTypeOf<() => void>();

// pick and omit
expectTypeOf<keyof typeof picked>().toEqualTypeOf<'find'>();
expectTypeOf<keyof typeof omitted>().toEqualTypeOf<'find' | 'first'>();
export const picked = delegate(repository, { pick: ['find', 'size'], omit: ['size'] });
export const omitted = facade(repository, { omit: ['size', 'clear'] });
expectTypeOf(picked.find([1])).toEqualTypeOf<string[]>();
expectTypeOf(
  delegate((n: number) => n, { omit: ['length'] as never[] })(1),
).toEqualTypeOf<number>();

// sources
const backend = selector({ primary: repository, replica: repository }, 'replica');
expectTypeOf(backend.active).toEqualTypeOf<'primary' | 'replica'>();
backend.add('eu', repository).select('eu');
backend.onSwap((next) => expectTypeOf(next).toEqualTypeOf<Repository>());
selector({ a: lazy(() => repository) }).onSwap((next) =>
  expectTypeOf(next).toEqualTypeOf<Repository | undefined>(),
);
swappable(repository, { retire: (old) => expectTypeOf(old).toEqualTypeOf<Repository>() });

// plugins
export const plugin: Plugin = {
  call(op, next) {
    expectTypeOf(op.args[0]).toEqualTypeOf<unknown>();
    return observe(next({ ...op, args: [] }), (value) =>
      expectTypeOf(value).toEqualTypeOf<unknown>(),
    );
  },
};
hooks({ result: (n: number) => -n });
validate({ args: { find: [z.number(), (n: number) => n > 0] } });
memoize({
  key: ([user]: [{ id: number }]) => user.id,
  store: new Map(),
  namespace: (target: Repository) => String(target.size),
});
expectTypeOf(new DelegateError('CYCLE', '').code).not.toBeAny();

// What must not compile.
// @ts-expect-error a primitive is no target
delegate(1);
// @ts-expect-error an unknown option
delegate(repository, { plugin: [] });
// @ts-expect-error a plugin without its parentheses
delegate(repository, { plugins: [log] });
// @ts-expect-error a misspelt member
delegate(repository, { pick: ['fnid'] });
// @ts-expect-error a misspelt member
facade(repository, { omit: ['fnid'] });
// @ts-expect-error a hidden member
picked.clear();
// @ts-expect-error a misspelt name
backend.select('replika');
// @ts-expect-error a misspelt name
selector({ repository }, 'other');
// @ts-expect-error another type
swappable(repository).swap(new Map());
// @ts-expect-error the delegate does not control its source
delegate(backend).select('primary');
// @ts-expect-error a facade has no children
facade(repository, { deep: true });
// @ts-expect-error a computed ref is read-only
ref(() => 1).value = 2;
