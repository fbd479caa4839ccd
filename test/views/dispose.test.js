import { compose, delegate, dynamic, lazy, revoke, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { deferred, expectRefusal, pause, thrownBy } from '../support/index.js';

function make() {
  const closed = [];
  const part = (name, then) => ({ [Symbol.dispose]: () => (closed.push(name), then?.()) });
  const slow = (name, gate) => ({
    async [Symbol.asyncDispose]() {
      closed.push(`${name} begins`);
      await gate;
      closed.push(`${name} ends`);
    },
  });
  return { closed, part, slow };
}

describe('disposing a composition', () => {
  it('closes the parts in turn when a second disposal comes meanwhile', async () => {
    const { closed, part, slow } = make();
    const gate = deferred();
    const all = compose(part('a'), slow('b'), slow('c', gate.promise));
    const first = all[Symbol.asyncDispose]();
    await all[Symbol.asyncDispose]();
    all[Symbol.dispose]();
    expect(closed).toEqual(['c begins']);
    gate.resolve();
    await first;
    expect(closed).toEqual(['c begins', 'c ends', 'b begins', 'b ends', 'a']);
  });

  it('lets a part dispose the composition again, without a hang or a change of turn', async () => {
    const { closed, part } = make();
    const now = compose(
      part('a'),
      part('b', () => (now[Symbol.dispose](), closed.push('b ends'))),
    );
    now[Symbol.dispose]();
    const later = compose(part('c'), {
      [Symbol.asyncDispose]: () => later[Symbol.asyncDispose]().then(() => closed.push('d')),
    });
    await later[Symbol.asyncDispose]();
    expect(closed).toEqual(['b', 'b ends', 'a', 'd', 'c']);
  });

  describe.each(['dispose', 'asyncDispose'])('by %s', (name) => {
    const failure = async (all) => {
      try {
        await all[Symbol[name]]();
      } catch (error) {
        return error;
      }
    };

    it('closes the others when a part is revoked, before or meanwhile, and reports it', async () => {
      const { closed, part } = make();
      const [early, late] = [delegate(part('early')), delegate(part('late'))];
      const all = compose(
        part('a'),
        late,
        early,
        part('b', () => revoke(late)),
      );
      revoke(early);
      const { errors } = await failure(all);
      expect(errors.map(({ code }) => code)).toEqual(['REVOKED', 'REVOKED']);
      expect([closed, await failure(all)]).toEqual([['b', 'a'], undefined]);
    });

    it('closes the others when a part cannot be asked for its disposer', async () => {
      const { closed, part } = make();
      const native = Proxy.revocable(part('native'), {});
      const getter = {
        get [Symbol.dispose]() {
          throw new RangeError('getter');
        },
      };
      const all = compose(part('a'), native.proxy, getter, { [Symbol.dispose]: 1 }, part('b'));
      native.revoke();
      const { errors } = await failure(all);
      expect(errors.map(({ name }) => name)).toEqual(['DelegateError', 'RangeError', 'TypeError']);
      expect(closed).toEqual(['b', 'a']);
    });

    it('passes over an empty source, and closes a part that a disposer has just built', async () => {
      const { closed, part } = make();
      const late = lazy(() => part('late'));
      const nobody = dynamic(() => undefined);
      const all = compose(
        late,
        nobody,
        { [Symbol.dispose]: null },
        part('a', () => late.current),
      );
      expect([await failure(all), closed]).toEqual([undefined, ['a', 'late']]);
    });
  });

  it('does not wait for what a synchronous disposer returns', async () => {
    const { closed, part } = make();
    const all = compose(
      part('a'),
      part('b', () => deferred().promise),
    );
    await Promise.race([all[Symbol.asyncDispose](), pause(200)]);
    expect(closed).toEqual(['b', 'a']);
  });

  it('closes nothing at once if a part of a part must be awaited', async () => {
    const { closed, part, slow } = make();
    const all = compose(part('a'), swappable(compose(slow('b'))), part('c'));
    expectRefusal(() => all[Symbol.dispose](), 'INVALID_ARGUMENT', /await using/);
    await all[Symbol.asyncDispose]();
    expect(closed).toEqual(['c', 'b begins', 'b ends', 'a']);
  });

  it('reports a part whose synchronous disposer is only a name', () => {
    const { slow } = make();
    const all = compose({ ...slow('a'), [Symbol.dispose]: undefined });
    expect(thrownBy(() => all[Symbol.dispose]()).message).toMatch(/await using/);
  });
});
