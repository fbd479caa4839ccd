// Functions and children on their way into a target, and back out.

import { delegate, isDelegate, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { recorder } from '../support/index.js';

describe('a function that is written through a delegate', () => {
  function usesThis() {
    return isDelegate(this);
  }

  it('is read back as itself if it is a callback, also in the place of another', () => {
    const p = delegate({ onmessage: null });
    p.onmessage = () => {};
    p.onmessage = usesThis;
    expect(p.onmessage).toBe(usesThis);
    p.onclose = p.onmessage;
    expect(p.onclose).toBe(usesThis);
  });

  it('in the place of a method gets the real object as this, if it looks at that', () => {
    const p = delegate({ a() {}, b() {} });
    const arrow = () => {};
    Object.assign(p, { a: usesThis, b: arrow });
    expect([p.a(), p.b]).toEqual([false, arrow]);
  });

  it("is read back once as itself if it is defined as sinon's stubs are", () => {
    const p = delegate({ a() {} });
    const value = Object.assign(
      function () {
        return isDelegate(this);
      },
      { isSinonProxy: true },
    );
    Object.defineProperty(p, 'a', { value });
    expect([p.a === value, p.a === value, p.a()]).toEqual([true, false, false]);
  });
});

describe('a delegate of a function', () => {
  it('is what bind binds, so plugins see the bound call and not the binding', () => {
    const calls = recorder();
    delegate((n) => n, { plugins: [calls] }).bind(null, 1)();
    expect(calls.seen).toEqual(['call']);
  });

  it('describes its prototype as a function does, over a source and after a swap', () => {
    function first() {}
    const source = swappable(first);
    const p = delegate(source);
    const exact = Object.getOwnPropertyDescriptor(first, 'prototype');
    expect(Object.getOwnPropertyDescriptor(p, 'prototype')).toEqual(exact);
    expect(Object.getOwnPropertyDescriptor(p, 'name').value).toBe(first.name);
    source.swap(() => {});
    expect(Object.getOwnPropertyDescriptor(p, 'prototype')).toEqual({ ...exact, value: undefined });
    expect(Reflect.ownKeys(p)).toContain('prototype');
  });

  it('has no prototype over a source of an arrow function', () => {
    const p = delegate(swappable(() => {}));
    expect(Object.getOwnPropertyDescriptor(p, 'prototype')).toBeUndefined();
  });

  it('is called and constructed on the root that a plugin gives', () => {
    function First() {}
    function Second() {
      return new.target ?? 'second';
    }
    const move = (op, next) => next({ ...op, root: Second });
    const p = delegate(First, { plugins: [{ call: move, construct: move }] });
    class Heir {}
    expect([p(), new p(), Reflect.construct(p, [], Heir)]).toEqual(['second', Second, Heir]);
  });
});

it('a call that is moved keeps a this that its caller chose', () => {
  const who = (name) => ({
    name,
    who() {
      return `${name} on ${this.name}`;
    },
  });
  const p = delegate(who('a'), {
    plugins: [{ call: (op, next) => next({ ...op, root: who('b') }) }],
  });
  expect([p.who(), p.who.call({ name: 'c' })]).toEqual(['b on b', 'b on c']);
});
