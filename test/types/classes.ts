import {
  assemble,
  dispatch,
  factoryOnly,
  fields,
  mixin,
  partial,
  recast,
  required,
  singleton,
  unique,
  variants,
} from 'proxy-delegate/classes';
import { expectTypeOf } from 'vitest';

class Client {
  static version = 1;
  static open(): Client {
    return new this('', 0);
  }
  #id = 0;
  constructor(
    public host: string,
    public port: number,
  ) {}
  send(text: string): number {
    return text.length + this.#id;
  }
}

for (const Same of [
  unique(Client, { key: 'value' }),
  singleton(Client),
  required(Client, ['host']),
  factoryOnly(Client, { via: 'open' }),
  ...variants(Client, {
    send: [
      function (text) {
        return this.port + text.length;
      },
    ],
  }),
]) {
  expectTypeOf(Same).toEqualTypeOf<typeof Client>();
}

const Local = partial(Client, 'localhost');
expectTypeOf(Local).constructorParameters.toEqualTypeOf<[port: number]>();
expectTypeOf([new Local(1), Local.version] as const).toEqualTypeOf<readonly [Client, number]>();

class Retrying extends Client {
  tries = 1;
}
expectTypeOf(recast(Client.open(), Retrying, { tries: 2 }).tries).toEqualTypeOf<number>();

const Named = (Base: typeof Client) =>
  class extends Base {
    static kind = 'named';
    label = '';
  };
const Mixed = mixin(Client, Named);
expectTypeOf([
  new Mixed('', 0).label,
  new Mixed('', 0).port,
  Mixed.kind,
  Mixed.version,
] as const).toEqualTypeOf<readonly [string, number, string, number]>();

const size = dispatch(
  [[Client], (client) => client.host],
  [[Number, String], (n, text) => n + text.length],
);
expectTypeOf([size(Client.open()), size(1, '')] as const).toEqualTypeOf<
  readonly [string, number]
>();

class Shape extends fields({ colour: 'black' as string | null, sides: 0 }) {
  area(): number {
    return this.sides;
  }
}
class Square extends fields({ sides: 4, size: 1 }, Shape) {}
const square = new Square({ colour: null, size: 2 });
expectTypeOf([square.colour, square.size, square.area()] as const).toEqualTypeOf<
  readonly [string | null, number, number]
>();

class Cache {
  constructor(public options: { ttl?: number }) {}
}
expectTypeOf(assemble({ cache: Cache, square: Square }, { ttl: 1, size: 2 })).toEqualTypeOf<{
  cache: Cache;
  square: Square;
}>();

// @ts-expect-error a fixed argument of another type
partial(Client, 1);
// @ts-expect-error no such static method
factoryOnly(Client, { via: 'version' });
// @ts-expect-error an alternative of another type
variants(Client, { send: [() => ''] });
// @ts-expect-error no case takes these
size('');
// @ts-expect-error an unknown field
new Shape({ size: 1 });
// @ts-expect-error an option that no part takes
assemble({ cache: Cache }, { tll: 1 });
