import { EventEmitter, once } from 'node:events';
import { lazy, revoke, selector, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { tiers } from '../../support/index.js';

describe.each(tiers)('keepListeners on a %s of an EventEmitter', (_, wrap) => {
  function make(source = swappable(new EventEmitter()), options = {}) {
    const heard = [];
    const fire = (target = source.current) => (target.emit('x'), heard.splice(0));
    return {
      source,
      fire,
      say: (word) => () => heard.push(word),
      p: wrap(source, { plugins: [keepListeners()], ...options }),
    };
  }

  it.each([false, true])(
    "moves its listeners in order, and leaves the target's own (self: %s)",
    (self) => {
      const { source, fire, say, p } = make(undefined, { self });
      source.current.on('x', say('own'));
      p.on('x', say('c'))
        .once('x', say('d'))
        .prependListener('x', say('b'))
        .prependOnceListener('x', say('a'));
      const old = source.swap(new EventEmitter());
      expect([fire(old), fire(), fire()]).toEqual([['own'], ['a', 'b', 'c', 'd'], ['b', 'c']]);
      source.swap(old);
      expect(fire()).toEqual(['b', 'own', 'c']);
    },
  );

  it('leaves spent and removed listeners behind, however they were removed', () => {
    const { source, fire, say, p } = make();
    const [both, off, direct, shared] = ['both', 'off', 'direct', 'shared'].map(say);
    p.on('x', both).once('x', both);
    fire();
    source.current.on('x', shared);
    p.once('x', off)
      .off('x', off)
      .on('x', direct)
      .on('x', shared)
      .off('x', shared)
      .on('y', off)
      .removeAllListeners('y');
    source.current.off('x', direct);
    source.swap(new EventEmitter());
    expect([fire(), fire(), source.current.eventNames()]).toEqual([['both'], ['both'], ['x']]);
  });

  it('lets once() of node:events wait across a swap', async () => {
    const { source, p } = make();
    const waiting = once(p, 'x');
    source.swap(new EventEmitter());
    source.current.emit('x', 1);
    expect([await waiting, source.current.eventNames()]).toEqual([[1], []]);
  });

  it('waits for a lazy member to load, and stops when revoked', () => {
    const spare = lazy(() => new EventEmitter());
    const { source, fire, say, p } = make(selector({ first: new EventEmitter(), spare }));
    p.on('x', say('a'));
    source.select('spare');
    expect([spare.loaded, fire()]).toEqual([false, ['a']]);
    spare.reset();
    expect(fire()).toEqual(['a']);
    revoke(p);
    source.select('first');
    expect(fire()).toEqual([]);
  });
});

it.each(tiers)('a listener that is added to a plain %s can be removed', (_, wrap) => {
  const [p, listener] = [wrap(new EventEmitter()), () => {}];
  expect(p.once('x', listener).off('x', listener).listenerCount('x')).toBe(0);
});
