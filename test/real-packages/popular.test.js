import { once } from 'node:events';
import { mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { type } from 'arktype';
import axios from 'axios';
import Decimal from 'decimal.js';
import EventEmitter3 from 'eventemitter3';
import { produce } from 'immer';
import Keyv from 'keyv';
import lodash from 'lodash';
import { LRUCache } from 'lru-cache';
import { DateTime } from 'luxon';
import { autorun, observable, runInAction } from 'mobx';
import pino from 'pino';
import { chain, delegate, swappable } from 'proxy-delegate';
import { keepListeners, log, memoize, validate } from 'proxy-delegate/plugins';
import { BehaviorSubject, map } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { z } from 'zod';
import { Account, expectRefusal, thrownBy, tiers } from '../support/index.js';
import { serve } from '../support/node.js';

const quiet = () => [log({ reads: true, to() {} })];

describe.each([
  ['the bare object', (target) => target],
  ['a delegate', (target) => delegate(target)],
  [
    'a deep delegate with plugins',
    (target) => delegate(swappable(target), { deep: true, plugins: quiet() }),
  ],
])('%s', (_, wrap) => {
  it('axios: a function with bound methods', async () => {
    const baseURL = await serve((request, response) => response.end(request.headers.tag));
    const client = wrap(axios.create({ baseURL, proxy: false }));
    client.defaults.headers.common.tag = 'a';
    client.interceptors.response.use(({ data }) => data);
    expect([await client.get('/'), await client({ url: '/' })]).toEqual(['a', 'a']);
  });

  it('lodash: a function with hundreds of members', () => {
    const _ = wrap(lodash);
    expect([
      _.chunk([1, 2, 3], 2),
      _([1, 2])
        .map((n) => n * 2)
        .value(),
      _.memoize.Cache.name,
    ]).toEqual([[[1, 2], [3]], [2, 4], 'MapCache']);
    expect(lodash.isEqual(wrap({ a: [1] }), { a: [1] })).toBe(true);
  });

  it('lru-cache: #private fields throughout', () => {
    const cache = wrap(new LRUCache({ max: 1 }));
    expect([cache.set('a', 1).set('b', 2).size, [...cache]]).toEqual([1, [['b', 2]]]);
  });

  it('rxjs: classes and interop symbols', () => {
    const [subject, seen] = [wrap(new BehaviorSubject(1)), []];
    subject.pipe(map((n) => n * 2)).subscribe((n) => seen.push(n));
    subject.next(2);
    expect([seen, subject.value]).toEqual([[2, 4], 2]);
  });

  it('immer: deeply frozen results', () => {
    const state = wrap(produce({ list: [{ n: 1 }] }, (draft) => void draft.list.push({ n: 2 })));
    expect([
      state.list.map(({ n }) => n),
      Object.keys(state.list[1]),
      Reflect.set(state.list[0], 'n', 3),
    ]).toEqual([[1, 2], ['n'], false]);
  });

  it('mobx: a target that is a Proxy itself', () => {
    const [store, seen] = [
      wrap(
        observable({
          list: [1],
          get total() {
            return this.list.length;
          },
        }),
      ),
      [],
    ];
    const stop = autorun(() => seen.push(store.total));
    runInAction(() => store.list.push(2));
    stop();
    expect(seen).toEqual([1, 2]);
  });

  it('luxon and decimal.js: immutable values, and an old-style constructor', () => {
    const date = wrap(DateTime.utc(2020, 1, 1));
    expect([date.plus({ days: 1 }).day, +date, JSON.stringify(date)]).toEqual([
      2,
      1_577_836_800_000,
      '"2020-01-01T00:00:00.000Z"',
    ]);
    expect(new (wrap(Decimal))('0.1').plus(wrap(new Decimal('0.2'))).toString()).toBe('0.3');
  });

  it('zod and pino: closures, and children made with Object.create', () => {
    const lines = [];
    const logger = wrap(
      pino({ base: null, timestamp: false }, { write: (line) => lines.push(JSON.parse(line)) }),
    );
    logger.debug('unheard');
    logger.level = 'debug';
    logger.child({ n: wrap(z.object({ n: z.number() })).parse({ n: 1 }).n }).debug('heard');
    expect(lines).toEqual([{ level: 20, n: 1, msg: 'heard' }]);
  });
});

describe.each(tiers)('on a %s', (_, wrap) => {
  it('pino is a sink for log', () => {
    const lines = [];
    const p = wrap(new Account(1), {
      plugins: [log({ to: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) })],
    });
    p.plus(1, { password: 'hunter2', format: '%s' });
    thrownBy(() => p.fail(Object.assign(new RangeError('no'), { token: 'hunter2' })));
    expect(lines).toMatchObject([
      { level: 30, path: 'plus', result: 2, msg: expect.stringMatching(/^plus\(1, .*%s/) },
      { level: 50, path: 'fail', err: { type: 'RangeError', message: 'no' } },
    ]);
    expect(JSON.stringify(lines)).not.toContain('hunter2');
  });

  it('arktype is a schema for validate', () => {
    const p = wrap(new Account(1), {
      plugins: [
        validate({
          args: { plus: [type('string.numeric.parse')], deposit: [type({ id: 'number' })] },
        }),
      ],
    });
    expect(p.plus('2')).toBe(3);
    expectRefusal(() => p.deposit({}), 'INVALID_VALUE', /id/);
  });

  it('Keyv is a store for memoize', async () => {
    const store = new Keyv();
    const peer = (text) =>
      wrap({ read: async () => [text] }, { plugins: [memoize({ store, namespace: 'n' })] });
    expect([await peer(':base64:aGk=').read(), await peer('other').read()]).toEqual([
      [':base64:aGk='],
      [':base64:aGk='],
    ]);
  });

  it('keepListeners moves the listeners of eventemitter3', () => {
    const [source, heard] = [swappable(new EventEmitter3()), []];
    const p = wrap(source, { plugins: [keepListeners()] });
    p.once('x', () => heard.push('spent')).emit('x');
    p.on(
      'x',
      function () {
        heard.push(this.name);
      },
      { name: 'context' },
    ).once('x', () => heard.push('once'));
    source.swap(new EventEmitter3()).emit('x');
    p.emit('x');
    p.emit('x');
    expect(heard).toEqual(['spent', 'context', 'once', 'context']);
  });

  it('keepListeners follows a ws socket that reconnects', async () => {
    const server = new WebSocketServer({ port: 0, host: '127.0.0.1' });
    let connections = 0;
    server.on('connection', (socket) => (socket.send(`hello ${++connections}`), socket.close()));
    await once(server, 'listening');
    onTestFinished(() => server.close());
    const connect = () => new WebSocket(`ws://127.0.0.1:${server.address().port}`);

    const [source, heard] = [swappable(connect()), []];
    const socket = wrap(source, { plugins: [keepListeners()] });
    source.current.on('message', () => heard.push('own'));
    socket
      .on('message', (data) => heard.push(`on: ${data}`))
      .once('message', () => heard.push('once'));
    socket.addEventListener('message', ({ data }) => heard.push(`event: ${data}`));
    socket.addEventListener('message', () => heard.push('event once'), { once: true });
    await new Promise((resolve) =>
      socket.on('close', () => (connections < 3 ? source.swap(connect()) : resolve())),
    );
    expect(heard).toEqual([
      'own',
      'on: hello 1',
      'once',
      'event: hello 1',
      'event once',
      'on: hello 2',
      'event: hello 2',
      'on: hello 3',
      'event: hello 3',
    ]);
  });
});

it('chains the steps of a real file handle in order, and stops at a failure', async () => {
  const folder = await mkdtemp(`${tmpdir()}/chain-`);
  onTestFinished(() => rm(folder, { recursive: true }));
  const handle = await open(`${folder}/file`, 'w');
  const [self, stats] = await chain(handle).write('one ').write('two').sync().stat();
  expect([self === handle, stats.size]).toEqual([true, 7]);
  await expect(chain(handle).readFile().write(' three').then()).rejects.toMatchObject({
    code: 'EBADF',
  });
  await handle.close();
  expect(await readFile(`${folder}/file`, 'utf8')).toBe('one two');
});
