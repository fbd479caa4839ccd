import { delegate, facade, lazy, swappable } from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

describe('a class that is read under deep', () => {
  function orm(name) {
    class Model {
      static #name = name;
      static find() {
        return Model.#name;
      }
      static drop() {}
    }
    return {
      models: { User: class extends Model {} },
      Failure: class extends Error {
        static from() {}
      },
    };
  }

  it.each(['models.User.drop', 'models.*'])('is guarded where a plugin names %s', (methods) => {
    const target = orm('a');
    const p = delegate(target, { deep: true, strict: true, plugins: [readonly({ methods })] });
    expectRefusal(() => p.models.User.drop(), 'READONLY');
    expect(p.Failure === target.Failure).toBe(true);
  });

  it("follows a switch under 'live' if it has methods, and is still a class", () => {
    const source = swappable(orm('a'));
    const p = delegate(source, { deep: 'live' });
    const { User } = p.models;
    source.swap(orm('b'));
    const user = new User();
    expect([User.find(), user instanceof User]).toEqual(['b', true]);
    expect(user instanceof source.current.models.User).toBe(true);
    expect(p.Failure === source.current.Failure).toBe(true);
  });
});

describe.each([true, 'live'])('under deep: %s, the plugins see', (deep) => {
  const plugins = [readonly({ methods: /mutate$/ })];

  it('the members that a function makes on demand', () => {
    const client = (path) =>
      new Proxy(() => {}, {
        get: (_, key) => (typeof key === 'string' ? client([...path, key]) : undefined),
        apply: () => path.join('/'),
      });
    const p = delegate(client([]), { deep, plugins });
    expect(p.user.name.query()).toBe('user/name/query');
    expectRefusal(() => p.user.name.mutate(), 'READONLY');
  });

  it('the members that a function inherits', () => {
    const route = Object.setPrototypeOf(() => {}, { __proto__: Function.prototype, mutate() {} });
    expectRefusal(() => delegate({ route }, { deep, plugins }).route.mutate(), 'READONLY');
  });
});

it('a live child shows a plugin the read of a new object once', () => {
  let reads = 0;
  const source = swappable({ part: { n: 1 } });
  const plugins = [{ match: 'part', get: (op, next) => (reads++, next(op)) }];
  const { part } = delegate(source, { deep: 'live', plugins });
  source.swap({ part: { n: 2 } });
  expect([part.n, part.n, part.n, reads]).toEqual([2, 2, 2, 2]);
});

it('a stack over a facade loads nothing when it is made', () => {
  const source = lazy(() => new Map([[1, 2]]));
  const p = delegate(delegate(facade(source, { shape: Map })));
  expect([source.loaded, p.get(1)]).toEqual([false, 2]);
});

it.each([
  ['delegate', delegate, undefined],
  ['facade', facade, Map],
])('strict refuses each call of a %s whose late target lacks a path', (_, wrap, shape) => {
  const plugins = [readonly({ methods: 'claer' })];
  const p = wrap(
    lazy(() => new Map()),
    { strict: true, shape, plugins },
  );
  for (let call = 0; call < 3; call++) expectRefusal(() => p.clear(), 'UNKNOWN_MEMBER');
});

describe('a class below a deep delegate', () => {
  class Model {
    static find() {}
  }
  class Bare {}

  it.each([
    [{ deep: true }, []],
    [{ deep: 'live' }, ['Model']],
    [
      { deep: true, plugins: [{ match: 'db.*', call: (op, next) => next(op) }] },
      ['Model', 'Bare', 'Map'],
    ],
  ])(
    'is a child only where it is live with methods, or on the path of a plugin',
    (options, names) => {
      const db = { Model, Bare, Map };
      const p = delegate({ db }, options);
      expect(Object.keys(db).filter((name) => p.db[name] !== db[name])).toEqual(names);
    },
  );
});
