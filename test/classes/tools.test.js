import { compose, delegate, facade } from 'proxy-delegate';
import {
  assemble,
  dispatch,
  factoryOnly,
  fields,
  mixin,
  ownerOf,
  partial,
  recast,
  required,
  singleton,
  unique,
  variants,
} from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal } from '../support/index.js';

function makeBase() {
  return class Base {
    static #made = 0;
    static unit = 'px';
    static get made() {
      return this.#made;
    }
    static reset() {
      this.#made = 0;
    }
    static create(...args) {
      return new this(...args);
    }
    #args;
    constructor(...args) {
      Base.#made++;
      this.#args = args;
    }
    args() {
      return this.#args;
    }
  };
}

describe.each([
  ['unique', unique],
  ['singleton', singleton],
  ['partial', partial],
  ['mixin', (Base) => mixin(Base, (Below) => class extends Below {})],
  ['variants', (Base) => variants(Base, {})[0]],
  ['factoryOnly', (Base) => factoryOnly(Base, { via: 'create' })],
  ['required', (Base) => required(Base, ['args'])],
  ['fields', (Base) => fields({}, Base)],
])('%s', (_, tool) => {
  it('keeps statics, name, instanceof, #private members and subclassing', () => {
    const Base = makeBase();
    const Made = tool(Base);
    class Sub extends Made {
      #own = 1;
      own() {
        return this.#own;
      }
    }
    const [instance, subs] = [Made.create(), [Sub.create(), Sub.create()]];
    expect([
      instance instanceof Base,
      instance instanceof Made,
      instance.args(),
      Made.unit,
      Made.made,
    ]).toEqual([true, true, [], 'px', 3]);
    expect([subs[1] instanceof Made, subs[1].own(), Made.reset(), Base.made]).toEqual([
      true,
      1,
      undefined,
      0,
    ]);
    expect(Made.name).toMatch(/^Base/);
  });

  it('refuses what is no class', () => {
    for (const value of [{}, () => {}])
      expectRefusal(() => tool(value), 'INVALID_ARGUMENT', /a class/);
  });
});

describe('unique and singleton', () => {
  it('give one instance for equal arguments', () => {
    const [Base, key] = [makeBase(), {}];
    const Unique = unique(Base);
    const kept = [
      new Unique(1, key),
      new Unique(1, key),
      Unique.create(1, key),
      new Unique(1, {}),
      new Unique('1', key),
      new Unique(1),
    ];
    expect([new Set(kept).size, Base.made]).toEqual([4, 4]);
    const [ByValue, ByName, One] = [
      unique(Base, { key: 'value' }),
      unique(Base, { key: ([name]) => name.toLowerCase() }),
      singleton(Base),
    ];
    expect([
      new ByValue({ a: 1 }) === new ByValue({ a: 1 }),
      new ByName('A') === new ByName('a'),
      new One(1) === new One(2),
    ]).toEqual([true, true, true]);
  });

  it('share the instances of a subclass only where none of its code would run twice', () => {
    const One = singleton(makeBase());
    class Plain extends One {}
    class Stateful extends One {
      count = 0;
    }
    const first = new Stateful();
    first.count = 5;
    expect([
      new Plain() === new Plain(),
      new Plain() === new One(),
      new Stateful() === first,
      first.count,
    ]).toEqual([true, false, false, 5]);
  });
});

it('partial fixes the leading arguments', () => {
  const Base = makeBase();
  const Fixed = partial(partial(Base, 1), 2);
  expect([new Fixed(3).args(), new Base() instanceof Fixed]).toEqual([[1, 2, 3], false]);
});

describe('recast', () => {
  it('shares state, runs no constructor, and leaves the object unchanged', () => {
    class Savings extends Account {
      constructor() {
        throw new Error('ran');
      }
      get interest() {
        return this.balance * this.rate;
      }
    }
    const account = Object.freeze(new Account(100));
    const view = recast(account, Savings, { rate: 0.5 });
    view.deposit(100).rate = 0.25;
    expect([view instanceof Savings, view.constructor, view.interest, account.balance]).toEqual([
      true,
      Savings,
      50,
      200,
    ]);
    expect([
      Object.keys(view),
      account instanceof Savings,
      account.rate,
      Object.isFrozen(Object.freeze(view)),
    ]).toEqual([['label', 'rate'], false, undefined, true]);
  });

  it('lets base methods see overrides, and overrides call super', () => {
    class Animal {
      name = 'Rex';
      sound() {
        return 'hm';
      }
      speak() {
        return `${this.name}: ${this.sound()}`;
      }
    }
    class Dog extends Animal {
      sound() {
        return `${super.sound()}, woof`;
      }
    }
    expect(recast(new Animal(), Dog).speak()).toBe('Rex: hm, woof');
  });

  it('refuses an unrelated class, and one that adds #private members', () => {
    expectRefusal(() => recast(new Account(), class {}), 'INVALID_ARGUMENT', /does not extend/);
    expectRefusal(() => recast({}, Account), 'INVALID_ARGUMENT', /#private/);
  });
});

it('mixin applies factories in order, and gives one class for one combination', () => {
  class Start {
    value() {
      return 1;
    }
  }
  const Plus = (Base) =>
    class extends Base {
      value() {
        return super.value() + 5;
      }
    };
  const Square = (Base) =>
    class extends Base {
      value() {
        return super.value() ** 2;
      }
    };
  expect([
    new (mixin(Start, Plus, Square))().value(),
    new (mixin(Start, Square, Plus))().value(),
  ]).toEqual([36, 6]);
  expect([
    mixin(Start, Plus, Square) === mixin(Start, Plus, Square),
    mixin(Start) === Start,
  ]).toEqual([true, true]);
  expectRefusal(() => mixin(Start, () => class {}), 'INVALID_ARGUMENT', /extends its argument/);
});

it('variants makes each combination, named for its choices', () => {
  class Pair {
    a() {
      return 'a';
    }
    b() {
      return 'b';
    }
  }
  const classes = variants(Pair, {
    a: [
      function upper() {
        return 'A';
      },
    ],
    b: [() => 'B'],
  });
  expect(classes.map((Class) => [new Class().a() + new Class().b(), Class.name])).toEqual([
    ['ab', 'Pair(a=original, b=original)'],
    ['aB', 'Pair(a=original, b=alternative1)'],
    ['Ab', 'Pair(a=upper, b=original)'],
    ['AB', 'Pair(a=upper, b=alternative1)'],
  ]);
  expectRefusal(() => variants(Pair, { c: [] }), 'UNKNOWN_MEMBER', /"c"/);
  expectRefusal(
    () => variants(Pair, { a: Array(200).fill(String), b: Array(200).fill(String) }),
    'INVALID_ARGUMENT',
    /limit/,
  );
});

describe('factoryOnly', () => {
  it('refuses new outside a factory, also after one has thrown or while one waits', async () => {
    const Guarded = factoryOnly(
      class Pool {
        static byName() {
          return new Guarded();
        }
        static async open() {
          await null;
          return new this();
        }
        static broken() {
          throw new RangeError();
        }
      },
      { via: ['byName', 'open', 'broken'] },
    );
    class Sub extends Guarded {}
    const opening = [Guarded.open(), Sub.open()];
    expect(() => Guarded.broken()).toThrow(RangeError);
    expectRefusal(() => new Guarded(), 'FACTORY_ONLY', /"Pool".*"byName", "open" and "broken"/);
    expectRefusal(() => new Sub(), 'FACTORY_ONLY', /"Sub"/);
    expect([
      Guarded.byName() instanceof Guarded,
      (await opening[0]) instanceof Guarded,
      (await opening[1]).constructor,
    ]).toEqual([true, true, Sub]);
  });

  it('warns once for each class', () => {
    const warnings = [];
    const Guarded = factoryOnly(makeBase(), {
      via: 'create',
      warn: (message) => warnings.push(message),
    });
    class Sub extends Guarded {}
    [Guarded.create(), Sub.create(), new Guarded(), new Guarded(), new Sub(), new Sub()];
    expect(warnings).toEqual([expect.stringContaining('"Base"'), expect.stringContaining('"Sub"')]);
    expectRefusal(() => factoryOnly(makeBase(), { via: 'make' }), 'UNKNOWN_MEMBER');
    expectRefusal(() => factoryOnly(makeBase(), {}), 'INVALID_ARGUMENT', /"via"/);
  });
});

it('required names what is missing, and lets a subclass supply it', () => {
  const Job = required(
    class Job {
      constructor(values) {
        Object.assign(this, values);
      }
    },
    ['name', 'run'],
  );
  expectRefusal(() => new Job({}), 'MISSING_MEMBER', /"Job".*"name" and "run"/);
  expect(new Job({ name: null, run: 0 })).toEqual({ name: null, run: 0 });
  class Field extends Job {
    name = 'a';
    run() {}
  }
  class Assigned extends Job {
    constructor(name) {
      super({ run: 1 });
      if (name) this.name = name;
    }
  }
  class Forgetful extends Job {
    run() {}
  }
  expect([new Field().name, { ...new Assigned('b') }]).toEqual(['a', { run: 1, name: 'b' }]);
  expectRefusal(() => new Forgetful(), 'MISSING_MEMBER', /"Forgetful".*"name"/);
  expectRefusal(() => new Assigned().name, 'MISSING_MEMBER', /"name"/);
});

describe('dispatch', () => {
  class Animal {}
  class Dog extends Animal {}

  it('picks the most specific case, in any order', () => {
    const kind = dispatch(
      [[Object], () => 'any'],
      [[Dog], () => 'dog'],
      [[Animal], () => 'animal'],
      [[Number], () => 'number'],
      [[String, Number], (s, n) => s.repeat(n)],
      [
        [],
        function () {
          return this;
        },
      ],
    );
    expect([
      kind(new Dog()),
      kind(new Animal()),
      kind(1),
      kind('a'),
      kind('a', 2),
      kind.call(Dog),
      kind(delegate(new Dog())),
    ]).toEqual(['dog', 'animal', 'number', 'any', 'aa', Dog, 'dog']);
    expectRefusal(() => kind(null, new Dog()), 'NO_MATCH', /\(null, Dog\)/);
  });

  it('refuses a duplicate, a tie and a malformed case', () => {
    expectRefusal(
      () => dispatch([[Dog], String], [[delegate(Dog)], String]),
      'AMBIGUOUS',
      /two cases for \(Dog\)/,
    );
    expectRefusal(
      () => dispatch([[Dog, Animal], String], [[Animal, Dog], String])(new Dog(), new Dog()),
      'AMBIGUOUS',
      /\(Dog, Dog\)/,
    );
    for (const cases of [[], [[Dog, String]], [[[1], String]]])
      expectRefusal(() => dispatch(...cases), 'INVALID_ARGUMENT');
  });
});

it('ownerOf finds the class through inheritance and delegates', () => {
  class Sub extends Account {
    static make() {}
    plus() {}
  }
  for (const object of [
    new Sub(),
    delegate(new Sub()),
    facade(new Sub()),
    compose({}, new Sub()),
    recast(new Account(), Sub),
    Sub,
  ]) {
    expect([
      ownerOf(object, 'plus'),
      ownerOf(object, 'balance'),
      ownerOf(object, 'absent'),
    ]).toEqual([Sub, Account, undefined]);
  }
  expect([
    ownerOf(class extends Sub {}, 'make'),
    ownerOf(new Sub(), 'label'),
    ownerOf({}, 'toString'),
  ]).toEqual([Sub, Sub, Object]);
});

it('fields takes the most derived default, keeps null, and refuses the unknown', () => {
  class Shape extends fields({ colour: 'black', sides: 0, tags: [] }) {
    seen = this.sides;
  }
  class Square extends fields({ sides: 4, size: 1 }, Shape) {}
  new Square().tags.push('a');
  expect({ ...new Square({ colour: null, size: undefined }) }).toEqual({
    colour: null,
    sides: 4,
    tags: [],
    size: 1,
    seen: 4,
  });
  expect([new Shape().sides, new (fields({ a: 1 }, Account))({}, 5).balance]).toEqual([0, 5]);
  expectRefusal(
    () => new Shape({ size: 1 }),
    'UNKNOWN_MEMBER',
    /"size" on "Shape": its fields are "colour", "sides" and "tags"/,
  );
});

it('assemble gives each part the options, and refuses one that none reads', () => {
  class First {
    constructor({ one = 1, two = 2 }) {
      Object.assign(this, { one, two });
    }
  }
  class Second extends fields({ value: 'default' }) {}
  const { first, second } = assemble({ first: First, second: Second }, { one: 3, value: 'hi' });
  expect([first.one, first.two, second.value, assemble({ first: First }).first.one]).toEqual([
    3,
    2,
    'hi',
    1,
  ]);
  expectRefusal(
    () => assemble({ first: First, second: Second }, { valeu: 1 }),
    'INVALID_ARGUMENT',
    /"valeu"/,
  );
});
