import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { MessageChannel } from 'node:worker_threads';
import Emittery from 'emittery';
import EventEmitter3 from 'eventemitter3';
import mitt from 'mitt';
import pg from 'pg';
import { delegate, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { pause } from '../../support/index.js';

function keep(first, options) {
  const source = swappable(first);
  const heard = [];
  const say = (word) => () => void heard.push(word);
  return { source, heard, say, p: delegate(source, { plugins: [keepListeners(options)] }) };
}

async function listen() {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return [server, `127.0.0.1:${server.address().port}`];
}

describe('keepListeners', () => {
  it("leaves eventemitter3's own listeners of the same function", () => {
    const { source, heard, p } = keep(new EventEmitter3());
    function listener() {
      heard.push(this.id ?? 'none');
    }
    source.current.on('x', listener, { id: 'own' }).on('x', listener);
    p.on('x', listener).on('x', listener, { id: 'moved' });
    source.swap(new EventEmitter3()).emit('x');
    p.emit('x');
    expect(heard).toEqual(['own', 'none', 'none', 'moved']);
  });

  it("moves only some events of emittery's list, and unsubscribes from all", async () => {
    const { source, heard, p } = keep(new Emittery(), { events: (name) => name === 'a' });
    const off = p.on(['a', 'b'], (data) => heard.push(data));
    const old = source.swap(new Emittery());
    for (const event of 'ab')
      await Promise.all([old.emit(event, `old ${event}`), p.emit(event, event)]);
    off();
    expect([heard, old.listenerCount(), p.listenerCount()]).toEqual([['a', 'old b'], 0, 0]);
  });

  it('leaves behind what was removed on emittery itself', async () => {
    const { source, heard, say, p } = keep(new Emittery());
    const removed = say('removed');
    p.on('x', removed);
    p.on('x', say('kept'));
    source.current.off('x', removed);
    source.swap(new Emittery());
    await p.emit('x');
    expect(heard).toEqual(['kept']);
  });

  it('hears the messages of each MessagePort', async () => {
    const [first, second] = [new MessageChannel(), new MessageChannel()];
    onTestFinished(() => [first, second].forEach(({ port1 }) => port1.close()));
    const { source, heard, p } = keep(first.port1);
    p.on('message', (data) => heard.push(data));
    p.addEventListener('message', ({ data }) => heard.push(`event ${data}`), { once: true });
    source.swap(second.port1);
    for (const data of [1, 2]) second.port2.postMessage(data);
    await vi.waitFor(() => expect(heard).toEqual([1, 'event 1', 2]), 10_000);
  });

  it('hears a new socket.io connection', async () => {
    const [server, host] = await listen();
    const sockets = new Server(server);
    sockets.on('connection', (socket) => {
      for (const data of [1, 2]) socket.emit('news', data);
    });
    onTestFinished(() => sockets.close());
    const { source, heard, p } = keep(io(`http://${host}`, { autoConnect: false }));
    p.once('news', (data) => heard.push(`once ${data}`)).onAny((_, data) => heard.push(data));
    source.swap(io(`http://${host}`, { forceNew: true }));
    onTestFinished(() => void p.close());
    await vi.waitFor(() => expect(heard).toEqual([1, 'once 1', 2]), 10_000);
  });

  it('hears the error of a replaced WebSocket, in both styles', async () => {
    const [server, host] = await listen();
    new WebSocketServer({ server }).on('connection', (socket) => socket.send('hello'));
    const { source, heard, p } = keep(new WebSocket(`ws://${host}`));
    p.on('error', (error) => heard.push(error.constructor.name));
    p.addEventListener('error', (event) => heard.push(event.constructor.name));
    // A socket that is closed while it connects emits an error.
    source.swap(new WebSocket(`ws://${host}`)).close();
    const [message] = await once(p, 'message').catch(() => once(p, 'message'));
    p.terminate();
    expect([heard, String(message)]).toEqual([['Error', 'ErrorEvent'], 'hello']);
  });

  it('passes on both arguments of an error of a replaced pg pool', () => {
    const { source, heard, p } = keep(new pg.Pool());
    p.on('error', (...args) => heard.push(args));
    const args = [new Error('terminated'), new pg.Client()];
    source.swap(new pg.Pool()).emit('error', ...args);
    expect(heard).toEqual([args]);
  });

  it.each([
    ["Node's emitter", () => new EventEmitter(), (p, f) => [p.on('error', f), p.once('x', f)]],
    ['mitt', mitt, (p, f) => p.on('error', f)],
    [
      'an EventTarget',
      () => new EventTarget(),
      (p, f) => p.addEventListener('error', f, { once: true }),
    ],
    [
      'emittery',
      () => new Emittery(),
      (p, f, signal) => [p.on(['error', 'x'], f, { signal }), p.on('x', f), p.once('x')],
    ],
  ])('lets %s be collected once it is replaced', async (_, create, subscribe) => {
    const { source, say, p } = keep(create());
    const { signal } = new AbortController();
    const held = [signal, subscribe(p, say('a'), signal)];
    const replaced = Array.from({ length: 20 }, () => new WeakRef(source.swap(create())));
    for (let round = 0; round < 3; round++) await pause(5).then(() => globalThis.gc());
    expect(replaced.map((ref) => !!ref.deref())).toEqual(replaced.map(() => false));
    expect([held, p]).toHaveLength(2);
  });

  it.each([
    ["Node's emitter", () => new EventEmitter(), (p, event) => p.emit(event)],
    ['a MessagePort', () => new MessageChannel().port1, (p, e) => p.dispatchEvent(new Event(e))],
  ])('lets go of the spent listeners of %s without a swap', async (_, create, fire) => {
    const { say, p } = keep(create());
    p.on('x', say('lasting'));
    const spent = Array.from({ length: 400 }, (_, index) => {
      const [event, listener] = [index % 2 ? 'x' : `reply ${index}`, say(index)];
      p.once(event, listener);
      fire(p, event);
      return new WeakRef(listener);
    });
    for (let round = 0; round < 3; round++) await pause(5).then(() => globalThis.gc());
    expect(spent.filter((ref) => ref.deref()).length).toBeLessThan(20);
    p.close?.();
  });

  it.each([
    ['a child', { deep: true }, (p) => p.bus],
    ['a live child', { deep: 'live' }, (p) => p.bus],
    ['a wrapped result', { returns: ['open'] }, (p) => p.open()],
  ])('lets the emitter behind %s go with its replaced parent', async (_, options, reach) => {
    const create = (bus = new EventEmitter()) => ({ bus, open: () => bus });
    const source = swappable(create());
    const p = delegate(source, { plugins: [keepListeners()], ...options });
    reach(p)
      .on('error', () => {})
      .setMaxListeners(20);
    const replaced = new WeakRef(source.swap(create()).bus);
    for (let round = 0; round < 3; round++) await pause(5).then(() => globalThis.gc());
    expect([replaced.deref(), p.bus === undefined]).toEqual([undefined, false]);
  });
});
