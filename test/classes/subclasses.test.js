// These also run as each compiler builds them: see real-packages/compilers.test.js.

import { delegate } from 'proxy-delegate';
import {
  assemble,
  dispatch,
  factoryOnly,
  fields,
  intercept,
  mixin,
  partial,
  recast,
  required,
  singleton,
  unique,
  variants,
} from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { expectRefusal, pause, recorder } from '../support/index.js';

describe.each([
  ['singleton', singleton],
  ['unique', unique],
])('a subclass of a %s class', (_, tool) => {
  const makeShared = () =>
    tool(
      class Store {
        items = [];
        static get instance() {
          return new this();
        }
        static open(...args) {
          return new this(...args);
        }
      },
    );

  it('never has its data wiped by a second new', () => {
    const Shared = makeShared();
    class Overrides extends Shared {
      items = [];
    }
    class Assigns extends Shared {
      constructor() {
        super();
        this.items = [];
      }
    }
    class AfterStatics extends Shared {
      static quote = `${"'"} {`;
      static pattern = /[/'{]/;
      items = [];
    }
    class Below extends Overrides {}
    class Branded extends Shared {
      #count() {
        return this.items.length;
      }
      count() {
        return this.#count();
      }
    }
    const Mixed = mixin(
      Shared,
      (Base) =>
        class extends Base {
          items = [];
        },
    );
    const Filled = fields({ items: [] }, Shared);
    for (const Sub of [Overrides, Assigns, AfterStatics, Below, Branded, Mixed, Filled]) {
      const first = new Sub();
      first.items.push('kept');
      expect([new Sub().items, first.items]).toEqual([[], ['kept']]);
    }
  });

  it('has one instance if it adds only methods and statics, whatever their text says', () => {
    class Plain extends makeShared() {
      static colour = '#fff';
      static #made = 0;
      static count() {
        return ++Plain.#made;
      }
      // constructor() { this.#x }
      describe(text = 'constructor(') {
        return `#${text.replace(/['{]/, '')} it's ${{ a: '}' }.a}`;
      }
      get size() {
        return this.items.length;
      }
    }
    const first = new Plain();
    first.gained = 1;
    expect([new Plain() === first, first.gained, first instanceof Plain]).toEqual([true, 1, true]);
  });

  it('has one instance once the tool is applied to it', () => {
    const Sub = tool(
      class extends makeShared() {
        items = ['own'];
      },
    );
    new Sub().items.push('kept');
    expect(new Sub().items).toEqual(['own', 'kept']);
  });

  it('has one instance if another tool made it', () => {
    const Shared = makeShared();
    const Mixed = mixin(Shared, (Base) => class extends Base {});
    for (const Sub of [partial(Shared, 1), variants(Shared, {})[0], Mixed])
      expect(new Sub()).toBe(new Sub());
  });

  it('gets that instance from a static getter or method, as the class does', () => {
    const Shared = makeShared();
    for (const Class of [Shared, class extends Shared {}, required(makeShared(), ['items'])]) {
      const first = Class.instance;
      for (const other of [Class.instance, new Class(), Class.open()]) expect(other).toBe(first);
    }
  });
});

it('singleton has one instance with a static that keeps its own, in either order', () => {
  const makeClasses = () => [
    class Private {
      static #instance;
      static get instance() {
        return (this.#instance ??= new this());
      }
    },
    class Named {
      static get instance() {
        return (Named.kept ??= new Named());
      }
    },
  ];
  for (const One of makeClasses().map(singleton)) expect(One.instance).toBe(new One());
  for (const One of makeClasses().map(singleton)) expect(new One()).toBe(One.instance);
});

it('unique sees the new of a static whose text only looks private, or that calls super', () => {
  class Base {
    static make(name) {
      return new this(name);
    }
  }
  const Unique = unique(
    class extends Base {
      static make(name) {
        return super.make(name);
      }
      static parse(name) {
        return new this(name.replace('this.#', ''));
      }
    },
  );
  const kept = new Unique('a');
  expect([Unique.make('a') === kept, Unique.parse('a') === kept]).toEqual([true, true]);
});

it('static #private members work through any two tools', () => {
  const tools = [
    unique,
    partial,
    (Class) => required(Class, []),
    (Class) => fields({}, Class),
    (Class) => factoryOnly(Class, { via: 'step' }),
    intercept(recorder()),
  ];
  for (const inner of tools) {
    for (const outer of tools) {
      class Counter {
        static #count = 0;
        static #add(amount) {
          return (this.#count += amount);
        }
        static step() {
          return ++this.#count;
        }
        static add(amount) {
          return this.#add(amount);
        }
        static get count() {
          return this.#count;
        }
        static set count(count) {
          this.#count = count;
        }
      }
      const Made = outer(inner(Counter));
      Made.count = 10;
      expect([Made.step(), Made.add(2), Made.count]).toEqual([11, 13, 13]);
    }
  }
});

it('an async static reaches static #private members', async () => {
  class Counter {
    static #count = 1;
    static async later() {
      await null;
      return this.#count;
    }
  }
  expect([await unique(Counter).later(), await partial(Counter).later()]).toEqual([1, 1]);
});

describe('a subclass of a required class', () => {
  const Job = required(
    class Job {
      useDefault() {
        this.title ||= 'inherited';
      }
    },
    ['title'],
  );

  it('is refused if it sets the member to undefined', () => {
    class Assigns extends Job {
      constructor(title) {
        super();
        this.title = title;
      }
    }
    const Bare = required(class {}, ['title']);
    class Only extends Bare {
      constructor(title) {
        super();
        this.title = title;
      }
    }
    class Declares extends Bare {
      title;
    }
    class Empties extends Bare {
      title = undefined;
    }
    class Defaults extends Bare {
      constructor(title) {
        super();
        this.title ??= title;
      }
    }
    for (const Sub of [Only, Defaults]) expectRefusal(() => new Sub(), 'MISSING_MEMBER', /"title"/);
    for (const Sub of [Declares, Empties])
      expectRefusal(() => new Sub().title, 'MISSING_MEMBER', /"title"/);
    expect([new Assigns('a').title, new Only(null).title]).toEqual(['a', null]);
  });

  it('is refused if it takes away the value that its base gave', async () => {
    const Titled = required(
      class {
        title = 'base';
      },
      ['title'],
    );
    class Empties extends Titled {
      title = undefined;
    }
    class Assigns extends Titled {
      constructor(title) {
        super();
        if (title !== null) this.title = title;
      }
    }
    for (const Sub of [Empties, Assigns]) expectRefusal(() => new Sub(), 'MISSING_MEMBER');
    const jobs = [new Assigns('own'), new Assigns(null)];
    expect(jobs.map((job) => ({ ...job }))).toEqual([{ title: 'own' }, { title: 'base' }]);
    await pause();
    expect(jobs.map((job) => Object.getOwnPropertyDescriptor(job, 'title').value)).toEqual([
      'own',
      'base',
    ]);
  });

  it('may set a member whose key is a symbol or needs quotes', () => {
    const symbol = Symbol('title');
    const Odd = required(class {}, [symbol, 'a-b']);
    class Fields extends Odd {
      [symbol] = 1;
      'a-b' = 2;
    }
    class Defaults extends Odd {
      constructor() {
        super();
        this[symbol] ??= 1;
        this['a-b'] ??= 2;
      }
    }
    for (const odd of [new Fields(), new Defaults()])
      expect([odd[symbol], odd['a-b']]).toEqual([1, 2]);
  });

  it('is refused at a later read if only running it could tell', async () => {
    const settings = {};
    class Computes extends Job {
      title = settings.title;
    }
    class Skips extends Job {
      constructor(title) {
        super();
        if (title) this.title ??= title;
      }
    }
    const jobs = [new Computes(), new Skips()];
    await pause();
    for (const job of jobs) expectRefusal(() => job.title, 'MISSING_MEMBER', /"title"/);
  });

  it('may look at the member to give it a default', () => {
    const subclasses = [
      class extends Job {
        constructor() {
          super();
          this.title ??= 'default';
        }
      },
      class extends Job {
        constructor(title) {
          super();
          this.title = title;
          if (!this.title) this.title = 'default';
        }
      },
      class extends Job {
        constructor() {
          super();
          this.useDefault();
        }
      },
    ];
    expect(subclasses.map((Sub) => ({ ...new Sub() }))).toEqual([
      { title: 'default' },
      { title: 'default' },
      { title: 'inherited' },
    ]);
  });

  it('is refused at once when the tool is applied to it', () => {
    class Forgets extends Job {
      constructor(title) {
        super();
        if (title) this.title = title;
      }
    }
    expectRefusal(() => new (required(Forgets, ['title']))(), 'MISSING_MEMBER', /"title"/);
  });

  it('may get the member from fields, and is refused at once if it adds nothing', () => {
    expect(new (fields({ title: 'field' }, Job))().title).toBe('field');
    for (const Sub of [partial(Job), class extends Job {}])
      expectRefusal(() => new Sub(), 'MISSING_MEMBER');
  });
});

describe.each([
  ['singleton', singleton],
  ['unique', unique],
  ['required', (Class) => required(Class, ['port'])],
  ['intercept', intercept(recorder())],
  ['delegate', delegate],
])('fields behind %s', (_, tool) => {
  it('are kept by the class, its subclasses and assemble', () => {
    const Server = tool(fields({ port: 80 }));
    class Plain extends Server {}
    const Named = fields({ host: 'a' }, Server);
    expect([{ ...new Server() }, { ...new Plain({ port: 1 }) }, { ...new Named() }]).toEqual([
      { port: 80 },
      { port: 1 },
      { port: 80, host: 'a' },
    ]);
    const parts = { server: tool(fields({ port: 80 })), other: fields({ size: 1 }) };
    expect(assemble(parts, { port: 2, size: 3 }).server.port).toBe(2);
  });
});

it('a function that calls its base, as before classes, is built on its own this', () => {
  function Base(name) {
    this.name = name;
  }
  const bases = [
    singleton(Base),
    required(Base, ['name']),
    partial(Base),
    intercept(recorder())(Base),
  ];
  for (const Parent of bases) {
    const Child = function (name) {
      Parent.call(this, name);
    };
    Object.setPrototypeOf(Child.prototype, Parent.prototype);
    expect([new Child('a').name, new Child('b').name]).toEqual(['a', 'b']);
  }
  expect(() => partial(Base)()).toThrow(TypeError);
});

it('factoryOnly lets the factory of a subclass finish in a then', async () => {
  const Pool = factoryOnly(
    class {
      static open() {
        return Promise.resolve().then(() => new this());
      }
    },
    { via: 'open' },
  );
  class Sub extends Pool {}
  expect((await Sub.open()) instanceof Sub).toBe(true);
});

describe('intercept on a class and on its subclass', () => {
  const makeBase = () =>
    class Base {
      run() {
        return 'ran';
      }
      get size() {
        return 1;
      }
      set size(_) {}
    };

  it('runs a plugin once for an inherited member, and once for a new', () => {
    const both = recorder('construct', 'call', 'get', 'set');
    const Base = intercept(both)(makeBase());
    const Sub = intercept(both)(class extends Base {});
    for (const Class of [Base, Sub, intercept(both)(class extends Sub {})]) {
      const instance = new Class();
      instance.size = instance.run().length + instance.size;
      expect(both.seen.splice(0)).toEqual(['construct', 'call run', 'get size', 'set size']);
    }
  });

  it("keeps the base's other plugins, and the subclass's order", () => {
    const order = [];
    const [guard, cache, other] = ['guard', 'cache', 'other'].map((name) => ({
      call: (op, next) => (order.push(name), next(op)),
    }));
    const Base = intercept(other, guard)(makeBase());
    const Sub = intercept(guard, cache)(class extends Base {});
    expect([new Sub().run(), order.splice(0)]).toEqual(['ran', ['guard', 'cache', 'other']]);
    expect([new Base().run(), order]).toEqual(['ran', ['other', 'guard']]);
  });

  it('tells a member from its override by op.fn', () => {
    const both = recorder('call', 'get');
    const Base = makeBase();
    class Sub extends Base {
      run() {
        return super.run();
      }
      get size() {
        return Reflect.get(Base.prototype, 'size', this);
      }
    }
    const written = [Sub, Base].flatMap(({ prototype }) => [
      prototype.run,
      Object.getOwnPropertyDescriptor(prototype, 'size').get,
    ]);
    [Base, Sub].forEach((Class) => intercept(both)(Class));
    new Sub().run();
    new Sub().size;
    expect(both.ops.map(({ fn }) => written.indexOf(fn))).toEqual([0, 2, 1, 3]);
  });
});

describe('#private members of an instance', () => {
  it('are found by self in a class that holds itself, or that is intercepted', () => {
    class Client {
      static Client = Client;
      #key = 1;
      key() {
        return this.#key;
      }
    }
    const refuse = (target) =>
      expectRefusal(() => delegate(target, { self: true }), 'INVALID_ARGUMENT', /#private/);
    refuse(new Client());
    class Derived extends class {} {
      #key = 1;
      key() {
        return this.#key;
      }
    }
    refuse(new (intercept(recorder())(Derived))());
  });

  it('make recast refuse a subclass that adds them, and run a base that has them on the object', () => {
    class Client {
      #key = 1;
      key() {
        return this.#key;
      }
    }
    expectRefusal(() => recast({}, Client), 'INVALID_ARGUMENT', /#private/);
    expect(recast(new Client(), class extends Client {}).key()).toBe(1);
  });

  it('are not found in prose, nor among the statics', () => {
    class Page {
      static #made = 0;
      constructor() {
        Page.#made++;
      }
      // It has no this.#anchor.
      link() {
        return ['this.#top', `see docs.#${Page.#made}`, /a.#b/].length && this;
      }
      who() {
        return [this.link()];
      }
    }
    for (const Class of [Page, intercept(recorder('construct'))(class extends Page {})]) {
      const page = delegate(new Class(), { self: true });
      expect(page.who()[0] === page).toBe(true);
    }
  });
});

it('dispatch takes an object with no prototype for an Object', () => {
  class Bare {}
  Object.setPrototypeOf(Bare.prototype, null);
  const kind = dispatch([[Object], () => 'object'], [[Bare], () => 'bare']);
  const heir = Object.create(Object.create(null));
  expect([Object.create(null), heir, new Bare()].map((value) => kind(value))).toEqual([
    'object',
    'object',
    'bare',
  ]);
  expectRefusal(() => dispatch([[Number], String])(heir), 'NO_MATCH', /\(Object\)/);
});

it('a subclass of a required class may seal or freeze its instance', () => {
  class Job {
    name = 'job';
  }
  class Locked extends required(Job, ['name']) {
    runs = 0;
    constructor(lock, name) {
      super();
      if (name) this.name = name;
      lock(this);
    }
  }
  const [sealed, frozen] = [new Locked(Object.seal), new Locked(Object.freeze)];
  sealed.name = 'other';
  expect(() => (frozen.name = 'other')).toThrow(TypeError);
  expect([sealed.name, frozen.name]).toEqual(['other', 'job']);
});

it('unique compares a key that is an array item by item', () => {
  const Point = unique(class {}, { key: ([key]) => key });
  const kept = new Point([1, 2]);
  expect([new Point([1, 2]) === kept, new Point([1]) === new Point(1)]).toEqual([true, false]);
});
