import {
  compose,
  container,
  delegate,
  dynamic,
  isDelegate,
  lazy,
  pin,
  ref,
  revoke,
  selector,
  swappable,
  unwrap,
  use,
} from 'proxy-delegate';
import { failover, memoize, readonly, route, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { byClock, pass } from './support/clock.js';
import { consoleOf } from './support/console.js';
import { deferred, expectRefusal, pause, Query, recorder, tiers } from './support/index.js';

class Client {
  #id;
  label = 'client';
  constructor(id) {
    this.#id = id;
    this.table = { who: () => id, index: { who: () => id } };
  }
  get id() {
    return this.#id;
  }
  who() {
    return this.#id;
  }
  async later() {
    await pause();
    return this.#id;
  }
  itself() {
    return this;
  }
  open() {
    return { who: () => this.#id, release() {} };
  }
}

/** Each makes a source on client 1, and the function that moves it to client 2. */
const SOURCES = {
  swappable(one, two) {
    const source = swappable(one);
    return [source, () => source.swap(two)];
  },
  selector(one, two) {
    const source = selector({ one, two });
    return [source, () => source.select('two')];
  },
  lazy(one, two) {
    const source = lazy(() => one);
    void source.load();
    return [source, () => ((one = two), source.reset())];
  },
  dynamic: (one, two) => [dynamic(() => one), () => (one = two)],
  ref(one, two) {
    const holder = { client: one };
    return [ref(holder, 'client'), () => (holder.client = two)];
  },
  'swappable in a selector'(one, two) {
    const inner = swappable(one);
    return [selector({ inner }), () => inner.swap(two)];
  },
  'swappable behind two wrappers'(one, two) {
    const inner = swappable(one);
    return [delegate(delegate(inner), { deep: 'live' }), () => inner.swap(two)];
  },
  'swappable behind a delegate in a swappable'(one, two) {
    const inner = swappable(one);
    return [swappable(delegate(inner)), () => inner.swap(two)];
  },
};

function start(wrap, options, sourceOptions) {
  const [retired, reports] = [[], []];
  const source = swappable(new Client(1), {
    retire: (old) => retired.push(old.id),
    onError: (error) => reports.push(error),
    ...sourceOptions,
  });
  let last = 1;
  const rotate = () => void source.swap(new Client(++last));
  return { source, retired, reports, rotate, p: wrap(source, options) };
}

describe.each(tiers)('a job on a %s', (tier, wrap) => {
  it.each(Object.keys(SOURCES))('stays on its object over a %s', async (name) => {
    const [one, two] = [new Client(1), new Client(2)];
    const [source, move] = SOURCES[name](one, two);
    const p = wrap(source);
    await pin(p, async (pinned) => {
      const { who } = pinned;
      move();
      expect([p.who(), pinned.who(), who(), pinned.id, pinned.table.who()]).toEqual([
        2, 1, 1, 1, 1,
      ]);
      expect([await pinned.later(), pinned.itself() === pinned]).toEqual([1, true]);
      expect([isDelegate(pinned), pinned instanceof Client]).toEqual([true, p instanceof Client]);
      pinned.label = 'written';
    });
    expect([one.label, two.label, pin(p, (pinned) => pinned.who())]).toEqual([
      'written',
      'client',
      2,
    ]);
  });

  it('works on a fixed target', () => {
    const client = new Client(1);
    expect(pin(wrap(client), (pinned) => [pinned.who(), unwrap(pinned) === client])).toEqual([
      1,
      true,
    ]);
  });

  it('stays synchronous, and ends when it returns or throws', () => {
    const { p, rotate, retired } = start(wrap);
    expect(pin(p, () => (rotate(), [...retired]))).toEqual([]);
    expect(retired).toEqual([1]);
    expect(() => pin(p, () => (rotate(), JSON.parse('{')))).toThrow(SyntaxError);
    expect(retired).toEqual([1, 2]);
  });

  it.each(['resolve', 'reject'])('keeps its object until its promise has to %s', async (how) => {
    const { p, source, rotate, retired } = start(wrap);
    const work = deferred();
    const job = pin(p, () => work.promise).then(
      (value) => `resolve ${value}`,
      (error) => `reject ${error}`,
    );
    rotate();
    await pause();
    expect([retired, source.pending()]).toMatchObject([[], [{ path: '(job)', replaced: true }]]);
    work[how]('it');
    expect([await job, retired, source.pending()]).toEqual([`${how} it`, [1], []]);
  });

  it('runs a lazy query that it returns, once', async () => {
    const { p, source } = start(wrap);
    const query = new Query().where('a');
    const job = pin(p, () => query);
    expect([await job, await job, query.runs, source.pending()]).toEqual([['a'], ['a'], 1, []]);
  });

  it('ends if the `then` of its result throws', async () => {
    const { p, source } = start(wrap);
    const job = (async () => pin(p, () => ({ then: () => JSON.parse('{') })))();
    await expect(job).rejects.toBeInstanceOf(SyntaxError);
    expect(source.pending()).toEqual([]);
  });

  it('leaves its object open for a call that it did not await', async () => {
    const { p, rotate, retired } = start(wrap);
    const [call] = pin(p, (pinned) => [pinned.later()]);
    rotate();
    expect([[...retired], await call, retired]).toEqual([[], 1, [1]]);
  });

  it('passes each call through each plugin once, and through one that is added later', () => {
    const [inner, outer, added] = [recorder(), recorder(), recorder()];
    const { p: below, rotate } = start(wrap, { plugins: [inner] });
    const p = wrap(below, { plugins: [outer] });
    pin(p, (pinned) => (rotate(), pinned.who()));
    pin(p, (pinned) => pinned.who());
    use(p, added);
    pin(p, (pinned) => pinned.who());
    expect([inner, outer, added].map(({ seen }) => seen.length)).toEqual([3, 3, 1]);
  });

  it('keeps the guards, the hidden members and the extension', () => {
    const extend = {
      twice() {
        return this.who() * 2;
      },
    };
    const plugins = [readonly()];
    const { p, rotate } = start(wrap, { pick: ['who', 'label'], extend, plugins });
    pin(p, (pinned) => {
      rotate();
      expect([pinned.twice(), p.twice(), pinned.later]).toEqual([2, 4, undefined]);
      expect(Object.keys(pinned)).toEqual(Object.keys(p));
      expectRefusal(() => (pinned.label = 'x'), 'READONLY');
    });
  });

  it('warns of a member of an extension function after a switch, since its base moves', async () => {
    const name = `viaBase, on a ${tier}`;
    const extend = (base) => ({ [name]: () => base.who() });
    const { p, rotate } = start(wrap, { extend });
    await pin(p, async (pinned) => {
      const before = await consoleOf(() => (pinned[name](), rotate(), pinned.who()));
      const after = await consoleOf(() => pinned[name]());
      expect([before.warn, after.warn]).toEqual([[], [expect.stringMatching(/viaBase.*"extend"/)]]);
    });
  });

  it('keeps inner calls on its object under `self`', () => {
    const make = (id) => ({
      inner: () => id,
      outer(meanwhile) {
        meanwhile();
        return this.inner();
      },
    });
    const [source, calls] = [swappable(make(1)), recorder()];
    const p = wrap(source, { self: true, plugins: [calls] });
    const swap = () => source.swap(make(2));
    expect(pin(p, (pinned) => [pinned.outer(swap), pinned.outer(swap)])).toEqual([1, 1]);
    expect(calls.seen).toEqual(['call outer', 'call inner', 'call outer', 'call inner']);
  });

  it('shares the cache of its own object, and of no other', () => {
    const calls = recorder();
    const { p, rotate } = start(wrap, { plugins: [memoize({ match: 'who' }), calls] });
    p.who();
    expect(pin(p, (pinned) => [pinned.who(), calls.seen.length])).toEqual([1, 1]);
    expect(pin(p, (pinned) => (rotate(), [pinned.who(), p.who(), pinned.who()]))).toEqual([
      1, 2, 1,
    ]);
  });

  it('nests: a job on the pinned delegate stays, and one on the delegate starts anew', async () => {
    const { p, rotate, retired } = start(wrap);
    const work = deferred();
    const [inner] = pin(p, (pinned) => {
      rotate();
      expect(pin(p, (fresh) => fresh.who())).toBe(2);
      return [pin(pinned, (again) => work.promise.then(() => again.who()))];
    });
    expect(retired).toEqual([]);
    work.resolve();
    expect([await inner, retired]).toEqual([1, [1]]);
  });

  it('holds the objects of each source in a stack', async () => {
    const { p: below, rotate, retired } = start(wrap);
    const outer = swappable(below, { retire: () => retired.push('outer') });
    await pin(wrap(outer), async (pinned) => {
      rotate();
      outer.swap(new Client(9));
      expect([await pinned.later(), retired]).toEqual([1, []]);
    });
    expect(retired.sort()).toEqual([1, 'outer']);
  });

  it('runs to its end after close(), and no later one starts', async () => {
    const { p, source, retired } = start(wrap);
    let closed;
    await pin(p, async (pinned) => {
      closed = source.close();
      expectRefusal(() => pin(p, () => 1), 'NO_TARGET', /closed/);
      expect([await pinned.later(), pinned.id, pinned.table.who()]).toEqual([1, 1, 1]);
      expect([pin(pinned, (again) => again.who()), retired]).toEqual([1, []]);
    });
    await closed;
    expect(retired).toEqual([1]);
  });

  it(
    'has no limit of 30 s',
    byClock(async () => {
      const { p, rotate, retired, reports } = start(wrap);
      await pin(p, async () => {
        rotate();
        await pass(3_600_000);
        expect(retired).toEqual([]);
      });
      expect([retired, reports]).toEqual([[1], []]);
    }),
  );

  it(
    'is cut by a deadline, which names it, and is then refused',
    byClock(async () => {
      const { p, rotate, retired, reports } = start(wrap, {}, { deadline: 50 });
      await pin(p, async (pinned) => {
        rotate();
        await pass(50);
        expectRefusal(() => pinned.who(), 'NO_TARGET');
      });
      expect(retired).toEqual([1]);
      expect(reports.map(({ message }) => message)).toEqual([expect.stringContaining('"(job)"')]);
    }),
  );

  it('leaves a delegate that works until its object is retired, and is then refused', () => {
    const { p, rotate } = start(wrap);
    const [pinned, who] = pin(p, (one) => [one, one.who]);
    expect([pinned.who(), who()]).toEqual([1, 1]);
    rotate();
    const uses = [() => pinned.who(), who, () => pinned.id, () => (pinned.label = 'x')];
    for (const one of [...uses, () => pin(pinned, () => 1)])
      expectRefusal(one, 'NO_TARGET', /retired/);
  });

  it('works on an object that was retired and has been swapped back in', () => {
    const { p, source, rotate } = start(wrap);
    const first = source.current;
    pin(p, rotate);
    source.swap(first);
    expect(pin(p, (pinned) => pinned.who())).toBe(1);
  });

  it('may resolve to its pinned delegate after the object has been retired', async () => {
    const { p, rotate } = start(wrap);
    const pinned = await pin(p, async (one) => (rotate(), one));
    expectRefusal(() => pinned.who(), 'NO_TARGET');
  });

  it('waits for an async lazy, and holds what that loads', async () => {
    const [load, retired] = [deferred(), []];
    const source = swappable(
      lazy(() => load.promise),
      { retire: (old) => retired.push(old.id) },
    );
    const job = pin(wrap(source, { shape: Client }), async (pinned) => {
      source.swap(new Client(2));
      return [await pinned.later(), [...retired]];
    });
    load.resolve(new Client(1));
    expect([await job, retired]).toEqual([[1, []], [1]]);
  });

  it.each([
    ['one wrapper', (p) => p],
    ['a stack', (p) => delegate(p)],
  ])('that waits for an async lazy runs to its end after close(), in %s', async (_, stack) => {
    const [load, events] = [deferred(), []];
    const source = swappable(
      lazy(() => load.promise),
      { retire: () => events.push('retired') },
    );
    const p = stack(wrap(source, { shape: Client }));
    const work = async (pinned) => {
      expectRefusal(() => p.who(), 'NO_TARGET', /closed/);
      await pause(5);
      events.push(pinned.who());
    };
    const jobs = [pin(p, work), pin(p, work)];
    const closed = source.close();
    expectRefusal(() => pin(p, work), 'NO_TARGET', /closed/);
    load.resolve(new Client(1));
    await closed;
    expect(events).toEqual([1, 1, 'retired']);
    await Promise.all(jobs);
  });

  it('does not run if the factory of its lazy fails', async () => {
    const [error, ran] = [new Error('Down'), []];
    const p = wrap(
      lazy(() => Promise.reject(error)),
      { shape: Client },
    );
    await expect(pin(p, () => ran.push(1))).rejects.toBe(error);
    expect(ran).toEqual([]);
  });

  it('is not moved by failover or route', async () => {
    const down = { read: () => Promise.reject(new Error('Down')), who: () => 'main' };
    const members = selector({ down, up: { read: async () => 'up', who: () => 'up' } });
    const plugins = [
      route(members, ({ key }) => (key === 'who' ? 'up' : undefined)),
      failover(members, { match: 'read' }),
    ];
    const p = wrap(members, { plugins });
    expect(p.who()).toBe('up');
    await pin(p, async (pinned) => {
      expect(pinned.who()).toBe('main');
      await expect(pinned.read()).rejects.toThrow('Down');
    });
    expect(await p.read()).toBe('up');
  });

  it('is refused once its delegate has been revoked', () => {
    const { p, source } = start(wrap);
    pin(p, (pinned) => {
      revoke(p);
      expectRefusal(() => pinned.who(), 'REVOKED');
    });
    expectRefusal(() => pin(p, () => 1), 'REVOKED');
    expect(source.pending()).toEqual([]);
  });

  it('refuses bad arguments, says what to pass, and holds nothing', () => {
    const { p, source } = start(wrap);
    const job = () => expect.unreachable();
    expectRefusal(() => pin(p), 'INVALID_ARGUMENT', /Pass a function/);
    expectRefusal(() => pin(p, Promise.resolve()), 'INVALID_ARGUMENT', /Pass a function/);
    for (const generator of [function* () {}, async function* () {}])
      expectRefusal(() => pin(p, generator), 'INVALID_ARGUMENT', /not a generator/);
    expectRefusal(() => pin(p, job, { retries: 1 }), 'INVALID_ARGUMENT', /"retries".*"retry"/);
    expectRefusal(() => pin(p, job, null), 'INVALID_ARGUMENT', /Pass an object/);
    for (const other of [source, new Client(1), undefined])
      expectRefusal(() => pin(other, job), 'INVALID_ARGUMENT', /delegate/);
    expect(source.pending()).toEqual([]);
  });
});

describe.each([true, 'live', 'client'])('a job under deep: %s', (deep) => {
  it.each([
    ['one wrapper', (p) => p],
    ['a stack', (p) => delegate(p, { deep })],
  ])('keeps its children on its object, in %s', (_, stack) => {
    const calls = recorder();
    const { p: below, rotate } = start(delegate, { deep, plugins: [calls] });
    const p = stack(below);
    p.table.index.who();
    const kept = pin(p, (pinned) => {
      const { table } = pinned;
      const { who } = table.index;
      rotate();
      expect([table.who(), who(), pinned.table.index.who(), p.table.who()]).toEqual([1, 1, 1, 2]);
      return table;
    });
    expect(calls.seen.slice(1, 3)).toEqual(['call table.who', 'call table.index.who']);
    expectRefusal(() => kept.who(), 'NO_TARGET');
  });

  it('does not tie the children of the delegate itself', () => {
    const { p, rotate } = start(delegate, { deep }, { retire: undefined });
    pin(p, (pinned) => pinned.table.who());
    const { table } = p;
    rotate();
    expect(table.who()).toBe(deep === true ? 1 : 2);
  });

  it('can begin on a child', () => {
    const { p, rotate, retired } = start(delegate, { deep });
    const seen = pin(p.table, (table) => (rotate(), [table.who(), table.index.who(), ...retired]));
    expect([seen, retired]).toEqual([[1, 1], [1]]);
  });
});

describe('a job', () => {
  it('keeps results and handles on its object, with no warning', async () => {
    const options = { returns: 'open', plugins: [until({ open: ['release'] })] };
    const { p, rotate, retired } = start(delegate, options);
    const { warn } = await consoleOf(() =>
      pin(p, (pinned) => {
        rotate();
        const handle = pinned.open();
        expect(handle.who()).toBe(1);
        handle.release();
      }),
    );
    expect([retired, warn]).toEqual([[1], []]);
  });

  it('can call and construct a target that is a function', () => {
    const make = (id) =>
      function () {
        return { id };
      };
    const source = swappable(make(1));
    const ids = pin(delegate(source), (Pinned) => (source.swap(make(2)), [Pinned(), new Pinned()]));
    expect(ids).toEqual([{ id: 1 }, { id: 1 }]);
  });

  it('waits for an async lazy with no shape, behind a stack', async () => {
    const p = delegate(delegate(lazy(async () => new Client(1))));
    expect(await pin(p, (pinned) => pinned.who())).toBe(1);
  });

  it('starts after close() on a loaded object only if it began before', async () => {
    const load = deferred();
    const member = lazy(() => load.promise);
    const source = swappable(member, { retire() {} });
    const p = delegate(source);
    const job = pin(p, () => pause(5));
    const closed = source.close();
    load.resolve(new Client(1));
    await pause();
    expectRefusal(() => pin(p, () => 1), 'NO_TARGET', /closed/);
    expect(source.pending()).toMatchObject([{ path: '(job)', replaced: true }]);
    await Promise.all([job, closed]);
  });

  it('reuses the pinned delegate and children of earlier jobs on its object', () => {
    const { p, source } = start(delegate, { deep: 'client' });
    const copies = new Set([1, 2, 3].map(() => pin(p, (pinned) => pinned.table)));
    expect([copies.size, source.pending()]).toEqual([1, []]);
  });

  it('calls the function of a dynamic once, so a round robin stays fair', () => {
    const clients = [new Client(1), new Client(2)];
    let turn = 0;
    const p = delegate(dynamic(() => clients[turn++ % 2]));
    turn = 0;
    const ids = [1, 2, 3].map(() => pin(p, (pinned) => `${pinned.who()}${pinned.who()}`));
    expect(ids).toEqual(['11', '22', '11']);
  });

  it('waits for an async lazy in any part of a composition, and behind a dynamic', async () => {
    const late = () =>
      delegate(
        lazy(async () => new Client(1)),
        { shape: Client },
      );
    const [both, inner] = [compose({ other: () => 0 }, late()), late()];
    expect(await pin(both, (pinned) => [pinned.other(), pinned.who()])).toEqual([0, 1]);
    expect(await pin(delegate(dynamic(() => inner)), (pinned) => pinned.who())).toBe(1);
  });

  it('pins a swappable that has been swapped to a composition', () => {
    const { p: part, rotate, retired } = start(delegate);
    const p = delegate(swappable(compose({ other: () => 0 }, part)));
    expect(pin(p, (pinned) => (rotate(), [pinned.who(), pinned.other(), ...retired]))).toEqual([
      1, 0,
    ]);
    expect(retired).toEqual([1]);
  });

  it('is refused on an empty dynamic', () => {
    expectRefusal(() => pin(delegate(dynamic(() => undefined)), () => 1), 'NO_TARGET');
  });

  it('pins and holds every part of a composition', () => {
    const retired = [];
    const retire = (old) => retired.push(old);
    const left = swappable({ left: () => 1 }, { retire });
    const right = swappable({ right: () => 1 }, { retire });
    const both = compose(delegate(left), delegate(right));
    for (const p of [both, delegate(both)]) {
      const before = [p.left(), p.right(), retired.length];
      pin(p, (pinned) => {
        left.swap({ left: () => before[0] + 1 });
        right.swap({ right: () => before[1] + 1 });
        expect([pinned.left(), pinned.right(), retired.length]).toEqual(before);
      });
      expect(retired.length).toBe(before[2] + 2);
    }
  });

  it('keeps the attributes of a container member, and its object', () => {
    const { p, rotate, retired } = start(delegate);
    const member = container({ x: 0 }).of(p);
    pin(member, (pinned) => {
      rotate();
      pinned.x = 5;
      expect([pinned.who(), pinned.x, member.x, member.who(), retired]).toEqual([1, 5, 5, 2, []]);
    });
    expect(retired).toEqual([1]);
  });
});
