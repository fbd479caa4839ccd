import { delegate, revoke, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, recorder, tiers } from '../support/index.js';

describe('self', () => {
  it('gives the delegate to a method that uses super on an ordinary class, and to a lone setter', () => {
    class Base {
      who() {
        return this;
      }
    }
    class Sub extends Base {
      who() {
        return [super.who()];
      }
      set only(seen) {
        seen.push(this);
      }
    }
    const [p, seen] = [delegate(new Sub(), { self: true }), []];
    p.only = seen;
    p.added = 1;
    expect([p.who()[0] === p, seen[0] === p, p.added]).toEqual([true, true, 1]);
  });

  it.each([
    (__classPrivateFieldGet) =>
      class {
        read() {
          return __classPrivateFieldGet(this);
        }
      },
    (__privateGet) =>
      class {
        read() {
          return __privateGet(this);
        }
      },
    (_class_private_field_get) =>
      class {
        read() {
          return _class_private_field_get(this);
        }
      },
  ])('knows #private members that a compiler has rewritten (%#)', (make) => {
    expectRefusal(() => delegate(new (make())(), { self: true }), 'INVALID_ARGUMENT', /#private/);
  });
});

class Counter {
  n = 0;
  get twice() {
    return this.n * 2;
  }
  set next(n) {
    this.n = n;
  }
  step() {
    this.n += 1;
    return this;
  }
  stepTwice() {
    return this.step().step();
  }
}

describe.each(tiers)('%s', (_, wrap) => {
  describe('self', () => {
    it('intercepts inner calls and writes, each once', () => {
      const seen = recorder('set', 'call', 'get');
      const p = wrap(new Counter(), {
        self: true,
        plugins: [{ ...seen, match: (path) => !path.startsWith('step') }, { call: seen.call }],
      });
      p.stepTwice();
      p.next = p.twice;
      expect(seen.seen).toEqual([
        'call stepTwice',
        'call step',
        'get n',
        'set n',
        'call step',
        'get n',
        'set n',
        'get twice',
        'get n',
        'set next',
        'set n',
      ]);
    });

    it('lets what base runs see the extension, as super does', () => {
      const extend = (base) => ({
        n: 5,
        step: () => 'mine',
        stepTwice: () => base.plain(),
        doubled: () => base.twice,
        size: () => base.map.get(1),
      });
      const p = wrap(
        Object.assign(new Counter(), {
          plain() {
            return this.step();
          },
          map: new Map([[1, 2]]),
        }),
        { self: true, extend },
      );
      expect([p.stepTwice(), p.doubled(), p.size()]).toEqual(['mine', 10, 2]);
    });

    it('keeps the real object for built-ins, and for methods that reach one through super', () => {
      class Tally extends Map {
        get(key) {
          return super.get(key) ?? 0;
        }
        bump(key) {
          return this.set(key, this.get(key) + 1).size;
        }
      }
      const calls = recorder();
      expect([wrap(new Tally(), { self: true, plugins: [calls] }).bump('a'), calls.seen]).toEqual([
        1,
        ['call bump', 'call get', 'call set'],
      ]);
      const url = wrap(new URL('http://a.test/'), { self: true });
      url.pathname = '/b';
      expect([url.toString(), wrap(new Date(5), { self: true }).getTime()]).toEqual([
        'http://a.test/b',
        5,
      ]);
    });

    it('tells the #private members of instances from those of the class', () => {
      class Statics extends Counter {
        static #made = 0;
        static count() {
          return this.#made + Statics.#made;
        }
      }
      class Aliased {
        #n = 1;
        equals(other) {
          return other.#n === 1;
        }
      }
      expect(wrap(new Statics(), { self: true }).step().n).toBe(1);
      expectRefusal(() => wrap(new Aliased(), { self: true }), 'INVALID_ARGUMENT', /#private/);
      expectRefusal(() => delegate(Statics, { self: true }), 'INVALID_ARGUMENT', /#private/);
    });

    it('refuses a class with #private members, at first and after a switch', () => {
      expectRefusal(
        () => wrap(new (class extends Account {})(), { self: true }),
        'INVALID_ARGUMENT',
        /#private.*intercept/,
      );
      const source = swappable({ plus() {} });
      const p = wrap(source, { self: true });
      source.swap(new Account());
      expectRefusal(() => p.plus(1), 'INVALID_ARGUMENT', /"plus".*#private/);
    });
  });
});

describe('the this of a method under self', () => {
  const account = (id) => ({
    id,
    secret: 's',
    get and() {
      return this;
    },
    link() {
      this.part = { owner: this };
    },
    close() {
      revoke(this);
    },
  });

  it('is the delegate to a caller, who gets it from a getter or finds it stored', () => {
    const p = delegate(account(1), { self: true, deep: true, omit: ['secret'] });
    p.link();
    expect([p.and === p, p.part.owner === p, p.and.secret]).toEqual([true, true, undefined]);
  });

  it('follows a switch once a getter has given it out', () => {
    const source = swappable(account(1));
    const { and } = delegate(source, { self: true });
    source.swap(account(2));
    expect(and.id).toBe(2);
  });

  it('can be revoked', () => {
    const p = delegate(swappable(account(1)), { self: true });
    p.close();
    expectRefusal(() => p.id, 'REVOKED');
  });

  it("has children that stay with their objects, under deep: 'live' too", () => {
    const target = {
      list: [{ n: 1 }, { n: 2 }],
      turn() {
        [this.list[0], this.list[1]] = [this.list[1], this.list[0]];
      },
    };
    const p = delegate(target, { self: true, deep: 'live' });
    p.turn();
    expect(target.list).toEqual([{ n: 2 }, { n: 1 }]);
    p.list.reverse();
    expect(target.list).toEqual([{ n: 1 }, { n: 2 }]);
  });
});
