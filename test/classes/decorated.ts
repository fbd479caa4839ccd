// Compiled by tsc and by esbuild in intercept.node.test.js. It needs a compiler for its syntax.

import { compose, type Op, type Plugin } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { hooks, memoize, validate } from 'proxy-delegate/plugins';

export const seen: string[] = [];
const note = <O extends Op, R>(op: O, next: (op: O) => R): R => (
  seen.push(`${op.kind} ${op.path}`.trim()),
  next(op)
);
const recorder: Plugin = { get: note, set: note, call: note, construct: note };

export class Sample {
  static #calls = 0;
  #values: number[];
  runs = 0;

  constructor(...values: number[]) {
    this.#values = values;
  }

  @intercept(memoize())
  get mean(): number {
    this.runs++;
    return this.#values.reduce((a, b) => a + b) / this.#values.length;
  }

  @intercept(memoize())
  variance(): number {
    this.runs++;
    return (
      this.#values.reduce((sum, value) => sum + this.#square(value - this.mean), 0) /
      this.#values.length
    );
  }

  @intercept(validate({ args: { scale: [(n: number) => n > 0] } }))
  @intercept(hooks({ result: (n: number) => n + 1 }))
  async scale(factor: number): Promise<number> {
    return this.mean * factor;
  }

  @intercept(validate({ props: { limit: (n: number) => n > 0 } }))
  accessor limit = 1;

  @intercept(recorder)
  #square(n: number): number {
    return n * n;
  }

  @intercept(recorder)
  static count(): number {
    return ++this.#calls;
  }
}

export class Engine {
  start(): string {
    return 'started';
  }
}

@intercept(recorder)
export class Car extends Engine {
  static #made = 0;
  static make(): void {
    this.#made++;
  }
  static get made(): number {
    return this.#made;
  }
  #speed = 0;
  get speed(): number {
    return this.#speed;
  }
  set speed(speed: number) {
    this.#speed = speed;
  }
  drive(): this {
    this.start();
    this.speed += 10;
    return this;
  }
}

export async function closeAll(closed: string[]): Promise<void> {
  const part = (name: string) => ({ [Symbol.dispose]: () => void closed.push(name) });
  {
    using both = compose(part('a'), part('b'));
    void both;
  }
  await using mixed = compose(part('c'), {
    [Symbol.asyncDispose]: async () => void closed.push('d'),
  });
  void mixed;
}
