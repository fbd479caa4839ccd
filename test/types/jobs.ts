import { delegate, facade, lazy, pin, swappable, type PendingWork } from 'proxy-delegate';
import { expectTypeOf } from 'vitest';

class Database {
  #rows: string[] = [];
  name = 'main';
  first<T>(items: T[]): T | undefined {
    return items[0];
  }
  query(): Promise<string[]> {
    return Promise.resolve(this.#rows);
  }
}

const source = swappable(new Database(), { grace: 1000 });
const db = delegate(source);

// The job gets the type of the delegate, and `pin` returns what the job returns.
pin(db, (pinned) => expectTypeOf(pinned).toEqualTypeOf<typeof db>());
expectTypeOf(pin(db, (pinned) => pinned.name)).toEqualTypeOf<string>();
expectTypeOf(pin(db, (pinned) => pinned.first([1]))).toEqualTypeOf<number | undefined>();
expectTypeOf(pin(db, (pinned) => pinned.query())).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(pin(facade(source), (pinned) => pinned.query())).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(pin(db, (outer) => pin(outer, (inner) => inner.name))).toEqualTypeOf<string>();

const late = delegate(lazy(() => Promise.resolve(new Database())));
expectTypeOf(pin(late, (pinned) => pinned.query())).toEqualTypeOf<Promise<string[]>>();

// A thenable is awaited, so its other members are gone.
declare const builder: PromiseLike<number> & { where(): void };
expectTypeOf(pin(db, () => builder)).toEqualTypeOf<Promise<number>>();

const picked = delegate(source, { pick: ['query'], extend: { extra: 1 } });
expectTypeOf(pin(picked, (pinned) => pinned.extra)).toEqualTypeOf<number>();
// @ts-expect-error The member is hidden in a job too.
pin(picked, (pinned): unknown => pinned.name);

// @ts-expect-error A job is a function.
pin(db, 'query');
// @ts-expect-error There is no such option.
pin(db, () => 1, { retries: 1 });
// @ts-expect-error `grace` is a number of ms.
swappable(new Database(), { grace: '1s' });

expectTypeOf(source.pending()).toEqualTypeOf<PendingWork[]>();
expectTypeOf<PendingWork>().toEqualTypeOf<{
  readonly path: string;
  readonly ms: number;
  readonly replaced: boolean;
}>();
