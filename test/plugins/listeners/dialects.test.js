// Each script runs on a bare emitter, and on a delegate whose emitter is swapped after every step.

import { delegate, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

/** It can neither list nor count its listeners. Like Bottleneck, it can only remove all of them. */
class AddOnly {
  entries = [];
  namesIn = (event) => [event];
  on(event, listener, once) {
    for (const name of this.namesIn(event)) this.entries.push({ name, listener, once });
    return this;
  }
  once(event, listener) {
    return this.on(event, listener, true);
  }
  removeAllListeners(event) {
    this.entries = this.entries.filter(({ name }) => event && name !== event);
  }
  fire(event) {
    const due = this.entries.filter(({ name }) => name === event);
    this.entries = this.entries.filter((entry) => !entry.once || !due.includes(entry));
    return due.map(({ listener }) => listener()).filter(Boolean);
  }
}

class WholeNames extends AddOnly {
  off(event, removed) {
    this.entries = this.entries.filter(
      ({ name, listener }) =>
        !this.namesIn(event).includes(name) || (removed && removed !== listener),
    );
  }
}

/** Like i18next, it reads 'x y' as two events. */
class SplitNames extends WholeNames {
  namesIn = (event) => event.split(' ');
}

const listeners = { f: () => 'f', g: () => 'g' };
const EVENTS = ['x', 'y', 'z', 'x y'];

function keep(target) {
  const source = swappable(target);
  return { source, p: delegate(source, { plugins: [keepListeners()] }) };
}

/** A step such as 'on:x y:f' is a method, an event and a listener. */
function expectSameAsBare(Emitter, script) {
  const bare = new Emitter();
  const { source, p } = keep(new Emitter());
  for (const step of script.split(', ')) {
    const [method, event, name] = step.split(':');
    for (const emitter of [bare, p]) emitter[method](event, listeners[name]);
    const old = source.swap(new Emitter());
    expect(EVENTS.flatMap((one) => old.fire(one))).toEqual([]);
  }
  const fireAll = (emitter) => [...EVENTS, ...EVENTS].map((event) => emitter.fire(event));
  expect(fireAll(p)).toEqual(fireAll(bare));
}

describe.each([
  ['splits names at spaces', SplitNames],
  ['takes a name with spaces as it is', WholeNames],
])('keepListeners on an emitter that %s', (_, Emitter) => {
  it.each([
    'on:x y:f, off:x:f',
    'on:x y:f, on:x y:g, off:x',
    'on:x y:f, on:x y:g, off:y:g',
    'on:x y:f, off:x:f, on:x:f',
    'on:x:f, on:y:f, on:z:f, off:x y:f',
    'on:x y:f, off:y z:f, off:x:g',
    'on:x y:f, off:y x',
  ])('agrees with the bare emitter after %s', (script) => expectSameAsBare(Emitter, script));

  it("leaves the new target's own listeners when it repeats a removal", () => {
    const { source, p } = keep(new Emitter());
    p.on('x y', listeners.f).off('x');
    source.swap(new Emitter().on('x', listeners.g));
    expect(p.fire('x')).toEqual(['g']);
  });
});

describe('keepListeners on an emitter that can only remove all listeners', () => {
  it.each([
    'on:x:f, on:x:f, on:y:g',
    'once:x:f, on:x:g',
    'once:x:f, on:x:f, fire:x',
    'on:x:f, on:y:g, removeAllListeners:x',
    'on:x:f, removeAllListeners, on:y:g',
  ])('agrees with the bare emitter after %s', (script) => expectSameAsBare(AddOnly, script));

  it("calls a listener once on a target that comes back, and keeps that target's own", () => {
    const { source, p } = keep(new AddOnly().on('x', listeners.g));
    p.on('x', listeners.f);
    source.swap(source.swap(new AddOnly()));
    expect(p.fire('x')).toEqual(['g', 'f']);
  });
});

it('keepListeners reports an emitter that has no known way to remove a listener', () => {
  const { source, p } = keep({ on() {} });
  p.on('x', listeners.f);
  expectRefusal(() => source.swap({ on() {} }), 'UNKNOWN_MEMBER', /nothing there undoes "on"/);
});
