import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { timing, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Builder, counting, LazyBuilder, read, rotating } from '../../support/ends.js';
import { deferred, pause, thrownBy, tiers } from '../../support/index.js';
import { collect, serve, unhandledIn } from '../../support/node.js';

const error = new Error('no');
const endless = () =>
  new Readable({
    read() {
      this.push('x');
    },
  });
const listenersOf = (stream) => stream.eventNames().map((name) => stream.listenerCount(name));

describe.each(tiers)('on a %s', (_, wrap) => {
  const giving = (get, options) => rotating(wrap, { get }, options);

  describe('a Node stream', () => {
    it.each([
      ['is read', () => Readable.from(['a']), read, 'done'],
      [
        'is read, and never closes',
        () => Readable.from(['a'], { autoDestroy: false }),
        (s) => s.resume(),
        'done',
      ],
      [
        'is written',
        () => new Writable({ write: (_, __, done) => done() }),
        (s) => s.end('a'),
        'done',
      ],
      ['is written and read', () => new PassThrough(), (s) => read(s.end('a')), 'done'],
      ['is destroyed', endless, (s) => s.destroy(), 'done'],
      [
        'is left early',
        endless,
        async (s) => {
          for await (const chunk of s) if (chunk) break;
        },
        'done',
      ],
      ['fails', () => Readable.from(counting(error)), read, 'failed'],
    ])('ends its call once, when it %s', async (_, make, use, expected) => {
      const stream = make();
      const { p, replace, retired, seen } = giving(async () => ({ Body: stream }));
      const { Body } = await p.get();
      replace();
      await pause();
      expect([Body === stream, !!stream.readableFlowing, !!stream.readableDidRead]).toEqual([
        true,
        false,
        false,
      ]);
      expect([seen, retired.length]).toEqual([['value'], 0]);
      await Promise.resolve(use(Body)).catch(() => {});
      await pause(5);
      expect([seen, retired.length]).toEqual([['value', expected], 1]);
    });

    it('fails its call when a signal aborts it', async () => {
      const controller = new AbortController();
      const { p, seen, errors } = giving(() => new PassThrough({ signal: controller.signal }));
      const stream = p.get();
      controller.abort();
      const [heard] = await once(stream, 'error');
      expect([seen, errors]).toEqual([['value', 'failed'], [heard]]);
    });

    it('ends its call at once if it is over already', () => {
      const { p, seen } = giving(() => endless().destroy());
      p.get();
      expect(seen).toEqual(['value', 'done']);
    });

    it.each([
      ['a stream', endless],
      [
        'an iterable emitter',
        () => Object.assign(new EventEmitter(), { [Symbol.asyncIterator]: counting }),
      ],
    ])('leaves an unheard error of %s unheard', (_, make) => {
      const { p, errors } = giving(make);
      const stream = p.get();
      expect([thrownBy(() => stream.emit('error', error)), errors]).toEqual([error, [error]]);
    });

    it('gains no pile of listeners, keeps at most 1,000 waiting, and is left clean', async () => {
      const [stream, bare] = [endless(), endless()];
      const { p, seen } = giving(() => stream);
      const ended = () => seen.filter((event) => event === 'done').length;
      for (let call = 0; call < 5000; call++) p.get();
      expect(Math.max(...listenersOf(stream))).toBe(1);
      expect(ended()).toBeGreaterThanOrEqual(4000);
      expect(ended()).toBeLessThan(5000);
      await once(stream.destroy(), 'close');
      expect([ended(), listenersOf(stream)]).toEqual([5000, listenersOf(bare)]);
    });
  });

  describe('a web stream', () => {
    describe.each([
      ['by itself', (stream) => stream],
      ['in a Response', (stream) => new Response(stream)],
    ])('%s', (_, hold) => {
      it.each([
        ['is read', (controller) => controller.close(), read, 'done'],
        ['is cancelled', () => {}, (stream) => stream.cancel(), 'done'],
        ['fails', (controller) => controller.error(error), read, 'failed'],
      ])(
        'is not wrapped or locked, and ends its call when it %s',
        async (_, pull, use, expected) => {
          const value = hold(new ReadableStream({ pull }, { highWaterMark: 0 }));
          const { p, replace, retired, seen } = giving(async () => value);
          const [given, stream] = [await p.get(), value.body ?? value];
          replace();
          await pause();
          expect([given === value, stream.locked, seen, retired]).toEqual([
            true,
            false,
            ['value'],
            [],
          ]);
          await use(stream).catch(() => {});
          await pause();
          expect([seen, retired.length]).toEqual([['value', expected], 1]);
        },
      );
    });

    it('that fetch gives is waited for, though only its reader is kept', async () => {
      const rest = deferred();
      const url = await serve((_, response) => {
        response.write('a');
        rest.promise.then(() => response.end('b'));
      });
      const { p, seen } = giving(() => fetch(url));
      const chunks = read((await p.get()).body);
      await collect();
      expect(seen).toEqual(['value']);
      rest.resolve();
      expect(String(Buffer.concat(await chunks))).toBe('ab');
      await pause();
      expect(seen).toEqual(['value', 'done']);
    });

    it('is absent from a Response with no body, whose call ends at once', () => {
      const { p, seen } = giving(() => new Response(null, { status: 204 }));
      p.get();
      expect(seen).toEqual(['value', 'done']);
    });
  });

  describe('a call that is dropped', () => {
    it.each([
      ['a generator', counting],
      ['a Node stream', endless],
      ['a web stream', () => new ReadableStream()],
      ['a lazy query', () => new LazyBuilder()],
      ['a builder', () => new Builder(), 'await'],
      ['a lazy query under until', () => new LazyBuilder(), 'await'],
      ['a callback', () => {}, 'callback'],
      ['a handle', () => ({ release() {} }), ['release']],
    ])('with %s ends once, and is timed to when it was last heard of', async (_, get, how) => {
      let now = 0;
      const timer = timing({ clock: () => now });
      const plugins = how ? [timer, until({ get: how })] : [timer];
      const { p, replace, retired, seen } = giving(get, { plugins });
      const kept = [];
      (() => void kept.push(how === 'callback' ? p.get(() => {}) : p.get()))();
      replace();
      now = 500;
      if (kept[0]) {
        await collect();
        expect(retired.length).toBe(0);
      }
      kept.length = 0;
      for (let pass = 0; pass < 5 && !retired.length; pass++) await collect();
      expect([seen.filter((event) => event !== 'value'), retired.length]).toEqual([['dropped'], 1]);
      expect(timer.stats().get).toMatchObject({ count: 1, errors: 0, max: 0 });
    });

    it('with an unread response lets fetch free the connection', async () => {
      let isClosed = false;
      const url = await serve((_, response) =>
        response.on('close', () => (isClosed = true)).write('a'),
      );
      const { p, seen } = giving(() => fetch(url));
      await p.get().then(() => {});
      for (let pass = 0; pass < 20 && !isClosed; pass++) await collect();
      expect([isClosed, seen]).toEqual([true, ['value', 'dropped']]);
    });

    it('is not one whose lazy result has gone while its stream is read', async () => {
      const { p, seen } = giving(
        () => new LazyBuilder(async () => ({ [Symbol.asyncIterator]: counting })),
      );
      const iterator = await p.get().then((stream) => stream[Symbol.asyncIterator]());
      await collect();
      expect(seen).toEqual(['value']);
      await read(iterator);
      expect(seen).toEqual(['value', 'done']);
    });
  });

  describe('a rejection', () => {
    it('of a step is reported once if nobody handles it', async () => {
      const steps = giving(() => counting(error), { plugins: [timing()] }).p.get();
      await steps.next();
      expect(await unhandledIn(() => void steps.next())).toEqual([error]);
    });

    it.each([
      [
        'is not reported if the callback has had it',
        (promise, callback) => promise.catch(callback),
        [],
      ],
      ['is reported if the callback has not', () => {}, [error]],
    ])('beside a callback %s', async (_, tell, expected) => {
      const get = (callback) => {
        const promise = Promise.reject(error);
        tell(promise, callback);
        return promise;
      };
      const { p, seen } = giving(get, { plugins: [until({ get: 'callback' })] });
      expect(await unhandledIn(() => void p.get(() => {}))).toEqual(expected);
      expect(seen).toEqual(['error', 'failed']);
    });
  });
});
