import { container, revoke, swappable, unwrap } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal } from '../support/index.js';

describe('container', () => {
  it('keeps attributes per container, and forwards all else', () => {
    const object = { x: 1 };
    const [left, right] = [container({ z: 0 }), container({ z: 0 })];
    const [a, b] = [left.of(object, { z: 1 }), right.of(object)];
    b.z = 2;
    a.x = 5;
    expect([{ ...a }, JSON.stringify(b), object]).toEqual([
      { x: 5, z: 1 },
      '{"x":5,"z":2}',
      { x: 5 },
    ]);
    expect([
      left.of(object) === a,
      left.of(a) === a,
      unwrap(a) === object,
      left.of(object, { z: 3 }).z,
    ]).toEqual([true, true, true, 3]);
  });

  it('knows its members', () => {
    const [layout, object] = [container({ z: 0 }), {}];
    expect([layout.has(object), layout.attributes(object), layout.delete(object)]).toEqual([
      false,
      undefined,
      false,
    ]);
    const view = layout.of(object, { z: 1 });
    layout.attributes(object).z = 9;
    expect([
      layout.has(view),
      layout.attributes(object),
      layout.delete(object),
      layout.of(object).z,
    ]).toEqual([true, { z: 1 }, true, 0]);
  });

  it('serves frozen objects, #private members and built-ins', () => {
    const layout = container({ label: 'mine' });
    const view = layout.of(Object.freeze(new Account(1)));
    view.label += '!';
    expect([
      view.label,
      view.plus(1),
      Object.keys(view),
      layout.of(new Map([[1, 2]])).get(1),
    ]).toEqual(['mine!', 2, ['label'], 2]);
  });

  it('shares no mutable default', () => {
    class Point {
      list = [];
    }
    const CONSTANT = Object.freeze({ name: 'constant' });
    const layout = container({
      tags: [[]],
      seen: new Map([[1, new Set()]]),
      at: new Date(0),
      point: new Point(),
      bytes: new Uint8Array(1),
      kind: CONSTANT,
      get account() {
        return new Account();
      },
    });
    const [a, b] = [layout.of({}), layout.of({})];
    a.tags[0].push(1);
    a.seen.get(1).add(1);
    a.at.setTime(1);
    a.point.list.push(1);
    a.bytes[0] = 1;
    a.account.deposit(1);
    expect([
      b.tags,
      b.seen.get(1).size,
      +b.at,
      b.point.list,
      b.bytes[0],
      b.account.balance,
    ]).toEqual([[[]], 0, 0, [], 0, 0]);
    expect([b.point instanceof Point, b.kind === CONSTANT]).toEqual([true, true]);
    expectRefusal(
      () => container({ account: new Account() }),
      'INVALID_ARGUMENT',
      /"account".*getter/,
    );
  });

  it("shows its attributes to the object's methods with self, and takes the other options", () => {
    const object = {
      x: 1,
      y: 2,
      sum() {
        return this.x + this.z;
      },
    };
    const view = container(
      { z: 10 },
      {
        self: true,
        omit: ['y'],
        extend: {
          twice() {
            return this.sum() * 2;
          },
        },
      },
    ).of(object);
    expect([view.sum(), view.twice(), view.y, object.sum()]).toEqual([11, 22, undefined, NaN]);
  });

  it('refuses a bad attribute, and changes nothing', () => {
    const layout = container(
      { y: 0, z: 1 },
      { plugins: [validate({ props: { z: (n) => n > 0 } })] },
    );
    const [member, stranger] = [{}, {}];
    const view = layout.of(member);
    for (const write of [
      () => (view.z = -1),
      () => layout.of(member, { y: 5, z: -1 }),
      () => layout.of(stranger, { z: -1 }),
    ]) {
      expectRefusal(write, 'INVALID_VALUE');
    }
    expectRefusal(
      () => layout.of(stranger, { w: 1 }),
      'UNKNOWN_MEMBER',
      /"w": the attributes are "y" and "z"/,
    );
    expectRefusal(() => delete view.z, 'READONLY');
    for (const misuse of [
      () => layout.of(1),
      () => container(),
      () => container({}, { plugin: [] }),
    ])
      expectRefusal(misuse, 'INVALID_ARGUMENT');
    expect([layout.attributes(member), layout.has(stranger)]).toEqual([{ y: 0, z: 1 }, false]);
  });
});

it('a container knows its view of a source, and a view that was revoked', () => {
  const [layout, source] = [container({ z: 0 }), swappable({})];
  const view = layout.of(source, { z: 1 });
  expect([layout.of(view) === view, layout.attributes(view)]).toEqual([true, { z: 1 }]);
  revoke(view);
  expect([layout.delete(view), layout.has(source)]).toEqual([true, false]);
});
