import { EventEmitter } from 'node:events';
import { delegate, lazy, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, thrownBy, tiers } from '../../support/index.js';

describe.each(tiers)('keepListeners on a %s', (_, wrap) => {
  function make(create = () => new EventEmitter(), options) {
    const source = swappable(create());
    const heard = [];
    return {
      source,
      swap: () => source.swap(create()),
      say: (word) => () => heard.push(word),
      fire: (target = source.current, event = 'x') => (target.emit(event), heard.splice(0)),
      p: wrap(source, { plugins: [keepListeners(options)] }),
    };
  }

  it('moves only the events that `events` accepts', () => {
    const symbol = Symbol('y');
    const { swap, say, fire, p } = make(undefined, { events: (name) => name === symbol });
    p.on('x', say('x')).on(symbol, say('y'));
    const old = swap();
    expect([fire(old), fire(old, symbol), fire(), fire(p, symbol)]).toEqual([['x'], [], [], ['y']]);
    expectRefusal(() => keepListeners({ events: ['x'] }), 'INVALID_ARGUMENT', /"events"/);
  });

  it('gives each target the limit of listeners, ahead of the listeners', () => {
    const limits = [];
    const create = () => {
      const emitter = new EventEmitter();
      return emitter.on('newListener', () => limits.push(emitter.getMaxListeners()));
    };
    const { swap, say, p } = make(create);
    p.setMaxListeners(50);
    swap();
    p.on('x', say('a'));
    swap();
    expect(limits).toEqual([50, 50]);
  });

  it("leaves the target's own use of the same function as it was", () => {
    const { source, swap, say, fire, p } = make();
    const both = say('both');
    p.on('x', both);
    source.current.once('x', both).once('x', both);
    const old = swap();
    expect([fire(old), fire(old), fire(), fire()]).toEqual([
      ['both', 'both'],
      [],
      ['both'],
      ['both'],
    ]);
  });

  it('does not tell of a move as of listeners that come and go', () => {
    const { swap, say, fire, p } = make();
    p.on('newListener', say('new')).on('removeListener', say('removed')).on('x', say('a'));
    fire();
    swap();
    expect(fire()).toEqual(['a']);
    p.once('x', say('b'));
    expect(fire()).toEqual(['new', 'a', 'removed', 'b']);
  });

  it("keeps a listener that a 'newListener' listener adds", () => {
    const { swap, say, fire, p } = make();
    p.once('newListener', () => p.on('x', say('b'))).on('x', say('a'));
    swap();
    expect(fire()).toEqual(['b', 'a']);
  });

  it('sees a removal through another delegate', () => {
    const { source, swap, say, fire, p } = make(() => {
      const target = new EventTarget();
      return Object.assign(target, { send: () => target.dispatchEvent(new Event('x')) });
    });
    const listener = say('a');
    p.addEventListener('x', listener);
    wrap(source, { plugins: [keepListeners()] }).removeEventListener('x', listener);
    swap();
    p.send();
    expect(fire(new EventEmitter())).toEqual([]);
  });

  it('refuses a target that cannot take the listeners, and gives them to the next', () => {
    const { source, swap, say, fire, p } = make();
    p.on('x', say('a'));
    expectRefusal(() => source.swap({}), 'UNKNOWN_MEMBER', /no method "on"/);
    swap();
    expect(fire()).toEqual(['a']);
  });

  describe('of an emitter with rules of its own', () => {
    /** It has no `off`: only what `on` returns removes a listener. */
    const answering = (answer) => () => {
      const entries = new Set();
      const add = (once) => (event, listener) => {
        const entry = { event, listener, once };
        entries.add(entry);
        return answer(() => void entries.delete(entry));
      };
      return {
        on: add(false),
        once: add(true),
        emit(event) {
          for (const entry of [...entries].filter((one) => one.event === event)) {
            if (entry.once) entries.delete(entry);
            entry.listener();
          }
        },
      };
    };

    it.each([
      ['a function', (undo) => undo, (handle) => handle()],
      ['an object', (remove) => ({ remove }), (handle) => handle.remove()],
    ])('lets %s that unsubscribes follow its listener', (_, answer, undo) => {
      const { swap, say, fire, p } = make(answering(answer));
      const twice = say('twice');
      const handle = p.on('x', twice);
      p.on('x', twice);
      p.once('x', say('spent'));
      fire();
      p.once('x', say('once'));
      const old = swap();
      undo(handle);
      undo(handle);
      swap();
      expect([fire(old), fire(), fire()]).toEqual([[], ['twice', 'once'], ['twice']]);
    });

    it('moves what a subclass keeps on an inner emitter', () => {
      class Outer extends EventEmitter {
        #inner = new EventEmitter();
        on = (...args) => (this.#inner.on(...args), this);
        removeListener = (...args) => (this.#inner.off(...args), this);
        emit = (...args) => this.#inner.emit(...args);
      }
      const { swap, say, fire, p } = make(() => new Outer());
      const removed = say('removed');
      p.on('x', say('a')).on('x', removed).removeListener('x', removed);
      expect([fire(swap()), fire()]).toEqual([[], ['a']]);
    });

    it('moves a `once` that the emitter only counts, unless it is spent', () => {
      const counting = () => {
        const inner = new EventEmitter();
        const members = ['on', 'off', 'emit', 'listenerCount'];
        return {
          ...Object.fromEntries(members.map((key) => [key, (...args) => inner[key](...args)])),
          once: (event, listener) => inner.once(event, () => listener()),
        };
      };
      const { swap, say, fire, p } = make(counting);
      p.on('x', say('a'));
      p.once('x', say('spent'));
      fire();
      p.once('x', say('b'));
      swap();
      expect([fire(), fire()]).toEqual([['a', 'b'], ['a']]);
    });
  });

  describe('whose replaced target fails', () => {
    const failure = new Error('reset');

    it("tells the 'error' listeners of the time, once each and in order", () => {
      const { swap, say, fire, p } = make();
      const [errors, removed] = [[], say('removed')];
      p.on('error', (error) => errors.push(error)).on('error', removed);
      const [first, second] = [swap(), swap()];
      p.off('error', removed).once('error', say('once')).prependListener('error', say('first'));
      first.emit('error', failure);
      expect([errors, fire(p)]).toEqual([[failure], ['first', 'once']]);
      expect([fire(second, 'error'), fire(p, 'error')]).toEqual([['first'], ['first']]);
    });

    it('piles nothing up on targets that come back', () => {
      const { source, say, fire, p } = make();
      const targets = [source.current, new EventEmitter()];
      p.on('error', say('error'));
      for (let turn = 1; turn < 30; turn++) source.swap(targets[turn % 2]);
      expect(targets.map((one) => one.listenerCount('error'))).toEqual([1, 1]);
      expect(targets.map((one) => fire(one, 'error'))).toEqual([['error'], ['error']]);
    });

    it('hides no error once the last listener is removed or spent', () => {
      const { swap, say, fire, p } = make();
      const listener = say('error');
      p.on('error', listener);
      const first = swap();
      p.off('error', listener);
      expect(first.eventNames()).toEqual([]);

      p.once('error', listener);
      const second = swap();
      expect(fire(p, 'error')).toEqual(['error']);
      expect(thrownBy(() => second.emit('error', failure))).toBe(failure);
    });
  });
});

it('hears the error of a lazy target that was reset, and loads no other for it', () => {
  const source = lazy(() => new EventEmitter());
  const [p, errors] = [delegate(source, { plugins: [keepListeners()] }), []];
  p.on('error', (error) => errors.push(error));
  const old = source.current;
  source.reset();
  old.emit('error', 'late');
  expect([errors, source.loaded]).toEqual([['late'], false]);
});
