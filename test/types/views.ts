import type { FileHandle } from 'node:fs/promises';
import { chain, chainResult, compose, container, lazy, live, ref, swappable } from 'proxy-delegate';
import { expectTypeOf } from 'vitest';

class Tally {
  #n = 0;
  first() {
    return chainResult(this as Tally, ++this.#n);
  }
  twice() {
    return chainResult(this, 'two', true);
  }
  say(word: string, more = '') {
    return word + more;
  }
  quiet(): void {}
  async later() {
    return 1;
  }
  pair(): [string, number] {
    return ['', 0];
  }
}

const [self, text, flag] = new Tally().first().twice();
expectTypeOf(self).toExtend<Tally>();
expectTypeOf([text, flag] as const).toEqualTypeOf<readonly [string, boolean]>();
const [map, one] = chainResult(new Map<string, number>(), 1);
expectTypeOf(map).toEqualTypeOf<Map<string, number>>();
expectTypeOf(one).toEqualTypeOf<number>();
expectTypeOf(chainResult(map).get('a')).toEqualTypeOf<number | undefined>();
expectTypeOf(chainResult({ map: (): string => 'mine' }, 1).map()).toEqualTypeOf<string>();

const [params, value] = chain(new URLSearchParams()).append('a', '1').get('a');
expectTypeOf(params).toEqualTypeOf<URLSearchParams>();
expectTypeOf(value).toEqualTypeOf<string | null>();
expectTypeOf(chain(new Tally()).quiet().first()[1]).toEqualTypeOf<number>();
expectTypeOf(chain(new Tally()).pair()[1]).toEqualTypeOf<[string, number]>();
expectTypeOf(chain(new Tally(), { pipe: true }).say('lol').say()[1]).toEqualTypeOf<string>();
expectTypeOf((await chain(new Tally()).later().quiet().say(''))[1]).toEqualTypeOf<string>();
declare const file: FileHandle;
const [, stats] = await chain(file).write('one').sync().stat();
expectTypeOf(stats).toHaveProperty('size');
// @ts-expect-error without pipe, the argument is needed
chain(new Tally()).say('lol').say();

const layout = container(
  { z: 0 },
  {
    extend: {
      lift() {
        this.z++;
      },
    },
  },
);
const view = layout.of({ x: '' }, { z: 1 });
expectTypeOf([view.x, view.z, view.lift()] as const).toEqualTypeOf<
  readonly [string, number, void]
>();
expectTypeOf(layout.attributes(view)).toEqualTypeOf<{ z: number } | undefined>();
expectTypeOf(container({ z: 0 }).of({ z: '' }).z).toEqualTypeOf<number>();
// @ts-expect-error an undeclared attribute
layout.of({}, { w: 1 });
// @ts-expect-error a primitive is no member
layout.of(1);

const both = compose({ a: 1, shared: 1 }, swappable({ b: '', shared: '' }));
expectTypeOf([both.a, both.b, both.shared] as const).toEqualTypeOf<
  readonly [number, string, number]
>();
expectTypeOf(both).toExtend<Disposable & AsyncDisposable>();

const box = { w: 1, name: '' };
expectTypeOf(live([ref(box, 'w'), ref(box, 'name'), true])).toEqualTypeOf<
  [number, string, boolean]
>();
expectTypeOf(
  live({ w: ref(box, 'w'), a: lazy(() => ''), sum: ref(() => 1), plain: 1 }),
).toEqualTypeOf<{
  w: number;
  readonly a: string;
  readonly sum: number;
  plain: number;
}>();

const labelled = container(
  { z: 0 },
  {
    extend: () => ({
      label() {
        return `at ${this.z}`;
      },
    }),
  },
);
expectTypeOf(labelled.of({}).label()).toEqualTypeOf<string>();
