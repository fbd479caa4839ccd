import { swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { tiers } from '../../support/index.js';

describe.each(tiers)('keepListeners on a %s of an EventTarget', (_, wrap) => {
  function make() {
    const source = swappable(new EventTarget());
    const heard = [];
    const fire = (target = source.current) => (
      target.dispatchEvent(new Event('x')),
      heard.splice(0)
    );
    return {
      source,
      fire,
      say: (word) => () => heard.push(word),
      p: wrap(source, { plugins: [keepListeners()] }),
    };
  }

  it("moves its listeners in order, and leaves the target's own", () => {
    const { source, fire, say, p } = make();
    const twice = say('b');
    source.current.addEventListener('x', say('own'));
    p.addEventListener('x', say('a'));
    p.addEventListener('x', twice);
    p.addEventListener('x', twice);
    p.addEventListener('x', { handleEvent: say('c') }, { once: true });
    const old = source.swap(new EventTarget());
    expect([fire(old), fire(), fire()]).toEqual([['own'], ['a', 'b', 'c'], ['a', 'b']]);
    p.removeEventListener('x', twice);
    source.swap(new EventTarget());
    expect(fire()).toEqual(['a']);
  });

  it('leaves spent, removed and aborted listeners behind', () => {
    const { source, fire, say, p } = make();
    const [early, late, removed, captured] = [
      new AbortController(),
      new AbortController(),
      say('removed'),
      say('captured'),
    ];
    p.addEventListener('x', say('spent'), { once: true });
    fire();
    p.addEventListener('x', removed, { once: true });
    p.removeEventListener('x', removed);
    p.addEventListener('x', captured, true);
    p.removeEventListener('x', captured);
    p.addEventListener('x', say('early'), { signal: early.signal });
    p.addEventListener('x', say('late'), { signal: late.signal });
    early.abort();
    source.swap(new EventTarget());
    expect(fire()).toEqual(['captured', 'late']);
    late.abort();
    expect(fire()).toEqual(['captured']);
  });
});
