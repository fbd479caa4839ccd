import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, timing, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { byClock, pass } from '../../support/clock.js';
import { deferred, pause } from '../../support/index.js';
import { collect, unhandledIn } from '../../support/node.js';

/** One member's answer. Its mode is 'up', 'empty', 'silent', 'fails first' or 'fails later'. */
class Feed {
  isClosed = false;
  #closed = deferred();
  #sent = 0;
  constructor(name, mode) {
    Object.assign(this, { name, mode });
  }
  /** Resolves to the next item, or to null at the end. */
  async read() {
    await pause(1);
    if (this.mode === 'silent') await this.#closed.promise;
    if (this.mode === 'fails first' || (this.mode === 'fails later' && this.#sent)) {
      this.close();
      throw new Error(`${this.name} is down`);
    }
    if (this.isClosed || this.mode === 'empty' || this.#sent === 2) return (this.close(), null);
    return `${this.name}${++this.#sent}`;
  }
  close() {
    this.isClosed = true;
    this.#closed.resolve();
  }
}

async function* generate(feed) {
  try {
    for (let item; (item = await feed.read());) yield item;
  } finally {
    feed.close();
  }
}

class SdkStream {
  controller = new AbortController();
  constructor(feed) {
    this.controller.signal.addEventListener('abort', () => feed.close());
    this.iterator = () => generate(feed);
  }
  [Symbol.asyncIterator]() {
    return this.iterator();
  }
}

/** Like MongoDB's, it has private fields, steps, events, and reads that go past its iterator. */
class Cursor extends EventEmitter {
  #feed;
  #buffered = [];
  #map = (item) => item;
  constructor(feed) {
    super();
    this.#feed = feed;
  }
  map(fn) {
    this.#map = fn;
    return this;
  }
  async hasNext() {
    if (!this.#buffered.length) this.#buffered.push(await this.#feed.read());
    return this.#buffered[0] !== null;
  }
  async next() {
    return (await this.hasNext()) ? this.#map(this.#buffered.shift()) : null;
  }
  async *[Symbol.asyncIterator]() {
    try {
      for (let item; (item = await this.next());) yield item;
    } finally {
      await this.close();
    }
  }
  async forEach(fn) {
    for await (const item of this) fn(item);
  }
  async toArray() {
    const all = [];
    await this.forEach((item) => all.push(item));
    return all;
  }
  stream() {
    return Readable.from(this);
  }
  async close() {
    this.#feed.close();
    if (!this.closed) this.emit('close');
    this.closed = true;
  }
}

const nodeStream = (feed) =>
  new Readable({
    objectMode: true,
    read() {
      feed.read().then(
        (item) => this.push(item),
        (error) => this.destroy(error),
      );
    },
    destroy: (error, done) => (feed.close(), done(error)),
  });

const webStream = (feed, encode = (item) => item) =>
  new ReadableStream(
    {
      async pull(controller) {
        const item = await feed.read();
        if (item) controller.enqueue(encode(item));
        else controller.close();
      },
      cancel: () => feed.close(),
    },
    { highWaterMark: 0 },
  );

function start(make, modes, options, plugins = []) {
  const [feeds, failures] = [[], []];
  const member = (name) => ({
    open: () => make(feeds[feeds.push(new Feed(name, modes[name] ?? 'up')) - 1]),
  });
  const source = selector({ a: member('a'), b: member('b') });
  const onError = (_, name) => failures.push(name);
  const plugin = failover(source, { match: 'open', firstOutput: true, onError, ...options });
  const p = delegate(source, { plugins: [...plugins, plugin] });
  return { p, source, feeds, failures, plugin };
}

async function itemsOf(result) {
  const given = await result;
  const items = [];
  try {
    for await (const item of given.body ?? given.parts ?? given) items.push(String(item));
  } catch (error) {
    items.push(error.message);
  }
  return items;
}

const SOURCES = Object.entries({
  'an SDK stream': (feed) => new SdkStream(feed),
  'a cursor': (feed) => new Cursor(feed),
  'a Node stream': nodeStream,
  'a web stream': webStream,
});
const KINDS = [
  ...SOURCES,
  ...SOURCES.map(([kind, make]) => [`a promise of ${kind}`, async (feed) => make(feed)]),
  ['a promise of a record with a stream', async (feed) => ({ parts: webStream(feed) })],
  ['a promise of a Response', async (feed) => new Response(webStream(feed, Buffer.from))],
];
const GENERATORS = [
  ['a generator', generate],
  ['a promise of a generator', async (feed) => generate(feed)],
];
const text = (items) => items.map((item) => (/^\d+,/.test(item) ? decode(item) : item));
const decode = (bytes) => String.fromCharCode(...bytes.split(','));
const read = async (result) => text(await itemsOf(result));

describe.each([...KINDS, ...GENERATORS])('under firstOutput, %s', (_, make) => {
  it.each([
    ['up', ['a1', 'a2']],
    ['empty', []],
  ])('of a member that is %s has all its items once', async (a, expected) => {
    const { p, feeds, failures } = start(make, { a });
    expect([await read(p.open()), feeds.length, failures]).toEqual([expected, 1, []]);
  });

  it('is saved if it fails before its first item', async () => {
    const { p, source, failures } = start(make, { a: 'fails first' });
    expect([await read(p.open()), source.active, failures]).toEqual([['b1', 'b2'], 'b', ['a']]);
  });

  it('is not started again after its first item, and its member is left', async () => {
    const { p, source, feeds, failures } = start(make, { a: 'fails later' });
    expect(await read(p.open())).toEqual(['a1', 'a is down']);
    await pause();
    expect([feeds.length, source.active, failures]).toEqual([1, 'b', ['a']]);
  });

  it('fails with the last error if every member does', async () => {
    const { p, failures } = start(make, { a: 'fails first', b: 'fails first' });
    const outcome = await read(p.open()).catch((error) => [error.message]);
    expect([outcome, failures]).toEqual([['b is down'], ['a', 'b']]);
  });

  it('ends once for an outer plugin, and without the error of the attempt that lost', async () => {
    const timer = timing();
    await read(start(make, { a: 'fails first' }, {}, [timer]).p.open());
    await pause(5);
    expect(timer.stats().open).toMatchObject({ count: 1, errors: 0 });
  });

  it('is the probe even without that option, and no call fails for it', async () => {
    const modes = { a: 'fails first' };
    const { p, source } = start(make, modes, { cooldown: 0, firstOutput: false });
    await read(p.open());
    await pause();
    expect([await read(p.open()), source.active]).toEqual([['b1', 'b2'], 'b']);
    modes.a = 'up';
    expect([await read(p.open()), source.active]).toEqual([['a1', 'a2'], 'a']);
  });
});

describe.each(KINDS)('under firstOutput, %s', (_, make) => {
  it('that stays silent times out and is closed', async () => {
    const { p, feeds } = start(make, { a: 'silent' }, { timeout: 200 });
    expect([await read(p.open()), feeds[0].isClosed]).toEqual([['b1', 'b2'], true]);
  });

  it('is closed, and blames nobody, when its reader leaves', async () => {
    const { p, feeds, failures } = start(make, {});
    const given = await p.open();
    for await (const item of given.body ?? given.parts ?? given) if (item) break;
    await pause(20);
    expect([feeds[0].isClosed, failures]).toEqual([true, []]);
  });
});

describe('a promise of a stream', () => {
  it("resolves to the SDK's own object, whose other helpers start at the first item", async () => {
    let made;
    const { p } = start(async (feed) => (made = new SdkStream(feed)), { a: 'fails first' });
    const stream = await p.open();
    expect([stream === made, Object.keys(stream)]).toEqual([true, ['controller', 'iterator']]);
    expect(await read(stream.iterator())).toEqual(['b1', 'b2']);
  });

  it('is not read ahead if it has another way to be read', async () => {
    const make = async (feed) => ({
      [Symbol.asyncIterator]: () => generate(feed),
      all: () => feed.read(),
    });
    expect(await (await start(make, {}).p.open()).all()).toBe('a1');
  });

  it('is closed when it arrives after its timeout', async () => {
    const late = deferred();
    const make = async (feed) => (feed.name === 'a' && (await late.promise), new SdkStream(feed));
    const { p, feeds } = start(make, {}, { timeout: 100, firstOutput: false });
    await p.open();
    late.resolve();
    await pause();
    expect(feeds.map(({ isClosed }) => isClosed)).toEqual([true, false]);
  });

  it(
    'that is only a probe is given up after a second of silence',
    byClock(async () => {
      const modes = { a: 'fails first' };
      const make = (feed) => {
        if (feed.mode === 'fails first') throw new Error('Refused');
        return Promise.resolve(new SdkStream(feed));
      };
      const { p, source, feeds } = start(make, modes, { cooldown: 0, firstOutput: false });
      await p.open();
      modes.a = 'silent';
      const opened = p.open();
      await pass(1000);
      await opened;
      expect([feeds.map(({ name }) => name).join(''), source.active]).toEqual(['abab', 'b']);
      expect(feeds[2].isClosed).toBe(true);
    }),
  );
});

describe('a cursor', () => {
  const cursorOf = (modes, options) => start((feed) => new Cursor(feed), modes, options);
  const down = { a: 'fails first' };
  const upper = (item) => item.toUpperCase();

  it('has its steps taken again, however it is read', async () => {
    const open = () => cursorOf(down).p.open().map(upper);
    expect(open()).toBeInstanceOf(Cursor);
    expect(await open().toArray()).toEqual(['B1', 'B2']);
    expect(await read(open().stream())).toEqual(['B1', 'B2']);
    const cursor = open();
    expect(await Promise.all([cursor.next(), cursor.next()])).toEqual(['B1', 'B2']);
  });

  it.each([['await'], [['close']]])(
    'is saved, and ends once, where `until` has %j',
    async (how) => {
      const timer = timing();
      const { p } = start((feed) => new Cursor(feed), down, {}, [until({ open: how }), timer]);
      const cursor = p.open().map(upper);
      expect(await cursor.toArray()).toEqual(['B1', 'B2']);
      await cursor.close();
      expect(timer.stats().open).toMatchObject({ count: 1, errors: 0 });
    },
  );

  it('is saved where each step returns a new one', async () => {
    const make = (feed, suffix = '') => ({
      add: (more) => make(feed, suffix + more),
      async *[Symbol.asyncIterator]() {
        for await (const item of generate(feed)) yield item + suffix;
      },
    });
    const { p } = start(make, down);
    expect(await read(p.open().add('x').add('y'))).toEqual(['b1xy', 'b2xy']);
  });

  it("is not read again once the caller's function has had an item", async () => {
    const [{ p, source }, seen] = [cursorOf({ a: 'fails later' }), []];
    await expect(p.open().forEach((item) => seen.push(item))).rejects.toThrow('a is down');
    expect([seen, source.active]).toEqual([['a1'], 'b']);
  });

  it('shows its listeners only the events of the attempt that won', async () => {
    let closes = 0;
    const cursor = cursorOf(down).p.open();
    cursor.on('close', () => closes++);
    expect([await cursor.toArray(), closes]).toEqual([['b1', 'b2'], 1]);
  });

  it('is not saved if a step was given a stream', async () => {
    const cursor = cursorOf(down).p.open().map(upper, [].values());
    await expect(cursor.toArray()).rejects.toThrow('a is down');
  });

  it('blames nobody when it is closed during its first read', async () => {
    const { p, feeds, failures } = cursorOf(down);
    const cursor = p.open();
    const reading = cursor.toArray().catch(() => {});
    await Promise.all([cursor.close(), reading]);
    expect([feeds.length, failures]).toEqual([1, []]);
  });

  it('leaves a failure that nobody handles to be reported once', async () => {
    const { p } = cursorOf({ a: 'fails first', b: 'fails first' });
    const reasons = await unhandledIn(() => (p.open().toArray(), pause(30)));
    expect(reasons.map(({ message }) => message)).toEqual(['b is down']);
  });

  it.each([
    ['read to its end', (cursor) => cursor.toArray()],
    ['dropped', () => {}],
  ])('keeps its target from retiring until it is %s', async (_, finish) => {
    const retired = [];
    const member = () => ({ open: () => new Cursor(new Feed('a', 'up')) });
    const a = swappable(member(), { retire: () => retired.push('a') });
    const source = selector({ a });
    const p = delegate(source, {
      plugins: [failover(source, { match: 'open', firstOutput: true })],
    });
    await (async () => {
      const cursor = p.open();
      a.swap(member());
      await pause();
      expect(retired).toEqual([]);
      await finish(cursor);
    })();
    for (let round = 0; round < 3; round++) await collect();
    expect(retired).toEqual(['a']);
  });
});

describe('a Node stream that a method returns at once', () => {
  it('shows the further members and events of the stream that won', async () => {
    const make = (feed) => {
      const stream = Object.assign(nodeStream(feed), { peer: () => feed.name });
      queueMicrotask(() => stream.emit('metadata', feed.name));
      return stream;
    };
    const [stream, seen] = [start(make, { a: 'fails first' }).p.open(), []];
    stream.on('metadata', (name) => seen.push(name)).on('data', (item) => seen.push(item));
    await once(stream, 'end');
    expect([seen, stream.peer()]).toEqual([['b', 'b1', 'b2'], 'b']);
  });

  it('goes to no other member once it is destroyed', async () => {
    const { p, feeds, failures } = start(nodeStream, { a: 'silent' }, { timeout: 10 });
    p.open().destroy();
    await pause(30);
    expect([feeds.map(({ isClosed }) => isClosed), failures]).toEqual([[true], []]);
  });
});

describe('a stream that cannot be saved', () => {
  /** Like the message stream of an SDK, it starts by itself and emits its items. */
  class Events extends EventEmitter {
    constructor(feed) {
      super();
      feed.read().then(
        () => this.emit('end'),
        (error) => this.emit('error', error),
      );
    }
    async *[Symbol.asyncIterator]() {}
  }
  const ending = (stream) => once(stream, 'end').catch((error) => error.message);

  it.each([['open'], ['other']])('has its member left, under the match %j', async (match) => {
    const modes = { a: 'fails first' };
    const { p, source, feeds, failures } = start((feed) => new Events(feed), modes, {
      match: new RegExp(match),
      cooldown: 0,
    });
    expect([await ending(p.open()), source.active, failures]).toEqual(['a is down', 'b', ['a']]);
    expect([await ending(p.open()), feeds.map(({ name }) => name)]).toEqual([[], ['a', 'b']]);
  });

  it('blames nobody for an error that follows cancel(), or for a reader that has gone', async () => {
    const make = () =>
      Object.assign(new PassThrough(), {
        cancel() {
          this.destroy(new Error('Cancelled'));
        },
      });
    const { p, failures } = start(make, {});
    const cancelled = p.open();
    cancelled.cancel();
    await once(cancelled, 'error');
    const sink = new Writable();
    const piping = pipeline(p.open(), sink);
    sink.destroy();
    await expect(piping).rejects.toThrow();
    await pause();
    expect(failures).toEqual([]);
  });
});

describe.each([
  ...GENERATORS,
  ['an SDK stream', (feed) => new SdkStream(feed)],
  ['a promise of an SDK stream', async (feed) => new SdkStream(feed)],
])('the error "premature close" of %s', (_, make) => {
  it('counts against the member if it comes from the source', async () => {
    const cut = Object.assign(new Error('cut'), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
    const cutLater = (feed) => {
      const items = ['a1'];
      return make(Object.assign(feed, { read: async () => items.pop() ?? Promise.reject(cut) }));
    };
    const { p, source, failures } = start(cutLater, {});
    expect(await read(p.open())).toEqual(['a1', 'cut']);
    await pause();
    expect([source.active, failures]).toEqual(['b', ['a']]);
  });

  it('blames nobody if it comes from a pipeline whose destination has closed', async () => {
    const endless = (feed) => make(Object.assign(feed, { read: () => pause(1).then(() => 'a') }));
    const { p, feeds, failures } = start(endless, {});
    const sink = new Writable({ write: () => sink.destroy() });
    const piping = pipeline(Readable.from(await p.open()), sink);
    await expect(piping).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
    await pause(20);
    expect([feeds[0].isClosed, failures]).toEqual([true, []]);
  });
});
