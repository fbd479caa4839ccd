// Checked in both decorator modes: see classes/decorator-types.node.test.js.

import { intercept } from 'proxy-delegate/classes';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const same = <A, B>(proof: Same<A, B>) => proof;

const watched = intercept({ call: (op, next) => next(op) });

@watched
export class Repo<Row> {
  static version = 1;
  constructor(readonly rows: Row[]) {}

  @watched static empty(): Repo<never> {
    return new Repo([]);
  }
  @watched async find<K extends keyof Row>(key: K): Promise<Row[K] | undefined> {
    return this.rows[0]?.[key];
  }
  at(index: number): Row;
  at(index: string): undefined;
  @watched at(index: number | string): Row | undefined {
    return this.rows[index as number];
  }
  @watched get size(): number {
    return this.rows.length;
  }
  @watched set first(row: Row) {
    this.rows[0] = row;
  }
  @watched accessor limit = 1;
  // @ts-expect-error a field runs no code
  @watched name = '';
}

@watched
export abstract class Job {
  @watched protected run(): void {}
}

const repo = new Repo([{ id: 1 }]);
export const found = repo.find('id');
export const Plain = watched(Repo);
same<typeof found, Promise<number | undefined>>(true);
same<typeof Plain, typeof Repo>(true);
same<[typeof repo.size, typeof repo.limit], [number, number]>(true);

// What Nest's applyDecorators takes.
export const decorators: [ClassDecorator | MethodDecorator, MethodDecorator] = [watched, watched];
