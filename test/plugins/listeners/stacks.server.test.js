import { EventEmitter } from 'node:events';
import {
  compose,
  container,
  delegate,
  facade,
  lazy,
  revoke,
  selector,
  swappable,
  use,
} from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { keepListeners, route } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { tiers } from '../../support/index.js';

const keeping = (options) => ({ plugins: [keepListeners()], ...options });

function make() {
  const heard = [];
  return {
    source: swappable(new EventEmitter()),
    say: (word) => () => heard.push(word),
    fire: (target, event = 'x') => (target.emit(event), heard.splice(0)),
  };
}

const BELOW = [
  ['a delegate', (source) => delegate(source)],
  ['a facade', (source) => facade(source)],
  ['a delegate with `self`', (source) => delegate(source, { self: true })],
  ['a composition', (source) => compose({ name: 'first' }, source)],
  ['a source of a delegate', (source) => swappable(delegate(source))],
  ["a container's view", (source) => container({ z: 0 }).of(delegate(source))],
  ['another keepListeners', (source) => delegate(source, keeping())],
  ['another keepListeners with `self`', (source) => facade(source, keeping({ self: true }))],
  ['a live child', (source) => liveChild(source, {})],
];

function liveChild(source, options) {
  const parent = swappable({ bus: source.current });
  source.onSwap((bus) => parent.swap({ bus }));
  return delegate(parent, { deep: 'live', ...options }).bus;
}

function expectMoves(wrap) {
  const { source, say, fire } = make();
  const p = wrap(source);
  const removed = say('removed');
  expect(p.on('x', say('b')).once('x', say('c')).on('x', removed) === p).toBe(true);
  p.prependListener('x', say('a')).on('error', say('error')).setMaxListeners(20);
  const first = source.swap(new EventEmitter());
  p.off('x', removed);
  const second = source.swap(new EventEmitter());
  expect([fire(first), fire(second), fire(first, 'error')]).toEqual([[], [], ['error']]);
  expect([fire(source.current), p.getMaxListeners()]).toEqual([['a', 'b', 'c'], 20]);
  source.swap(first);
  expect([fire(first), fire(first, 'error')]).toEqual([['a', 'b'], ['error']]);
}

describe.each(tiers)('keepListeners on a %s', (_, wrap) => {
  it.each(BELOW)('moves each listener once, over %s', (_, below) => {
    for (const self of [false, true])
      expectMoves((source) => wrap(below(source), keeping({ self })));
  });

  it('moves what was added at either of two levels, and sees a removal at the other', () => {
    const { source, say, fire } = make();
    const inner = wrap(source, keeping());
    const above = swappable(inner);
    const outer = wrap(above, keeping());
    const [a, b] = [say('a'), say('b')];
    inner.on('x', a).on('x', say('inner'));
    outer.on('x', b).on('x', say('outer')).off('x', a);
    inner.off('x', b);
    source.swap(new EventEmitter());
    expect(fire(outer).sort()).toEqual(['inner', 'outer']);
    above.swap(new EventEmitter());
    expect([fire(outer), fire(inner)]).toEqual([['outer'], ['inner']]);
  });

  it('leaves the listeners alone when another part of a composition switches', () => {
    const { source, say, fire } = make();
    const other = swappable(new EventEmitter());
    const p = wrap(compose(source, other), keeping());
    p.on('x', say('a')).setMaxListeners(20);
    other.swap(new EventEmitter());
    expect([fire(source.current), fire(other.current)]).toEqual([['a'], []]);
    expect(other.current.getMaxListeners()).toBe(10);
  });

  it('waits for a lazy source below a delegate to load again', () => {
    const { say, fire } = make();
    const source = lazy(() => new EventEmitter());
    const p = wrap(delegate(source), keeping());
    p.on('x', say('a'));
    const old = source.current;
    source.reset();
    expect([fire(old), source.loaded, fire(p)]).toEqual([[], false, ['a']]);
  });
});

describe('keepListeners on a child', () => {
  it("moves its listeners along its path under deep: 'live'", () => {
    expectMoves((source) => liveChild(source, keeping()));
  });

  it('moves the listeners of each live child to its own successor', () => {
    const { say, fire } = make();
    const create = () => ({ a: new EventEmitter(), b: { c: new EventEmitter() } });
    const source = swappable(create());
    const p = delegate(source, keeping({ deep: 'live' }));
    p.a.on('x', say('a'));
    p.b.c.on('x', say('c'));
    const old = source.swap(create());
    const { a, b } = source.current;
    expect([old.a, old.b.c, a, b.c].map((one) => fire(one))).toEqual([[], [], ['a'], ['c']]);
  });

  it('stops moving those of a live child when its root is revoked', () => {
    const { say, fire } = make();
    const source = swappable({ bus: new EventEmitter() });
    const p = delegate(source, keeping({ deep: 'live' }));
    p.bus.on('x', say('a'));
    revoke(p);
    const old = source.swap({ bus: new EventEmitter() });
    expect([fire(old.bus), fire(source.current.bus)]).toEqual([['a'], []]);
  });

  it('leaves them with their object under deep: true', () => {
    const { say, fire } = make();
    const source = swappable({ bus: new EventEmitter() });
    delegate(source, keeping({ deep: true })).bus.on('x', say('a'));
    const old = source.swap({ bus: new EventEmitter() });
    expect([fire(old.bus), fire(source.current.bus)]).toEqual([['a'], []]);
  });
});

it('a listener goes to the part of a composition that is the emitter', () => {
  const { source, say, fire } = make();
  const first = {};
  const both = compose(first, source);
  use(both, keepListeners());
  both.on('x', say('a'));
  expect([fire(source.current), first]).toEqual([['a'], {}]);
  source.swap(new EventEmitter());
  expect(fire(source.current)).toEqual(['a']);
});

it('a listener goes to the member that route has chosen', () => {
  const [a, b] = [new EventEmitter(), new EventEmitter()];
  const source = selector({ a, b });
  delegate(source, { plugins: [route(source, () => 'b'), keepListeners()] }).on('x', () => {});
  expect([a.listenerCount('x'), b.listenerCount('x')]).toEqual([0, 1]);
  source.select('b');
  expect(b.listenerCount('x')).toBe(1);
});

it('under intercept there is nothing to follow, and a listener is simply added', () => {
  const Emitter = intercept(keepListeners())(class extends EventEmitter {});
  expect(new Emitter().on('x', () => {}).listenerCount('x')).toBe(1);
});
