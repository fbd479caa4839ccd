// The same calls go to a bare emitter, and to a delegate whose emitter is swapped between them.
// Whatever the one's listeners hear, the other's must hear too.

import { EventEmitter } from 'node:events';
import { MessageChannel } from 'node:worker_threads';
import Emittery from 'emittery';
import EventEmitter3 from 'eventemitter3';
import fc from 'fast-check';
import mitt from 'mitt';
import { compose, delegate, facade, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { Server } from 'socket.io';
import { Manager } from 'socket.io-client';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';

// Each call gets the emitter and the choices of its step: event `e`, listener `f` and so on.
const calls = (methods, ...names) =>
  methods.split(' ').map((method) => {
    const call = (emitter, step) => emitter[method](...names.map((name) => step[name]));
    return Object.assign(call, { toString: () => `${method}(${names})` });
  });
const emit = (emitter, { e }) => emitter.emit(e, 'data');
const dispatch = (emitter, { e }) => emitter.dispatchEvent(new Event(e));
const counts = (emitter, events) => events.map((event) => emitter.listenerCount(event));

const NODE = {
  adds: calls('on once addListener prependListener prependOnceListener', 'e', 'f'),
  others: [
    ...calls('off removeListener', 'e', 'f'),
    ...calls('removeAllListeners', 'e'),
    ...calls('setMaxListeners', 'limit'),
  ],
  fire: emit,
  look: (emitter, events) => [counts(emitter, events), emitter.getMaxListeners()],
};
const DOM = {
  adds: [...calls('addEventListener', 'e', 'f'), ...calls('addEventListener', 'e', 'f', 'options')],
  others: [
    ...calls('removeEventListener', 'e', 'f'),
    ...calls('removeEventListener', 'e', 'f', 'options'),
  ],
  fire: dispatch,
};
const roomy = (emitter) => emitter.setMaxListeners(100) ?? emitter;

/** An emitter that shows nothing of what it holds, with one of the rules that such emitters have. */
function secretive(rule) {
  let entries = [];
  const remove = (event, listener) => {
    const same = entries.filter((one) => one.event === event && one.listener === listener);
    const gone = rule === 'all' ? same : same.slice(-1);
    entries = entries.filter((one) => !gone.includes(one));
  };
  const add = (once) => (event, listener) => void entries.push({ event, listener, once });
  return {
    on: add(false),
    once: add(true),
    off: remove,
    emit(event) {
      const due = entries.filter((one) => one.event === event);
      entries = entries.filter((one) => !(one.once && due.includes(one)));
      for (const { listener } of due) listener();
    },
  };
}

const KINDS = {
  "Node's EventEmitter": {
    ...NODE,
    make: () => roomy(new EventEmitter()),
    others: [...NODE.others, ...calls('removeAllListeners')],
  },
  eventemitter3: {
    make: () => new EventEmitter3(),
    adds: [...calls('on once', 'e', 'f'), ...calls('on once addListener', 'e', 'f', 'context')],
    others: [
      ...calls('off', 'e', 'f'),
      ...calls('off', 'e', 'f', 'context'),
      ...calls('removeListener', 'e', 'f', 'context', 'flag'),
      ...calls('off removeAllListeners', 'e'),
      ...calls('removeAllListeners'),
    ],
    fire: emit,
    look: counts,
  },
  emittery: {
    make: () => new Emittery(),
    adds: [
      ...calls('on', 'e', 'f'),
      ...calls('on', 'list', 'f'),
      ...calls('on', 'e', 'f', 'abortable'),
      ...calls('once', 'e'),
      ...calls('once', 'list'),
      ...calls('once', 'e', 'predicate'),
      ...calls('onAny', 'f'),
    ],
    others: [
      ...calls('off', 'e', 'f'),
      ...calls('off', 'list', 'f'),
      ...calls('offAny', 'f'),
      ...calls('clearListeners', 'e'),
      ...calls('clearListeners', 'list'),
      ...calls('clearListeners'),
      (_, { handle }) => (handle?.off ?? handle)?.(),
      (_, { handle }) => (handle?.off ?? handle)?.(),
      (_, { abort }) => abort(),
    ],
    fire: emit,
    look: counts,
  },
  mitt: {
    make: mitt,
    events: ['a', '*'],
    adds: calls('on', 'e', 'f'),
    others: [...calls('off off', 'e', 'f'), ...calls('off', 'e'), (emitter) => emitter.all.clear()],
    fire: emit,
    look: (emitter, events) => events.map((event) => emitter.all.get(event)?.length ?? 0),
  },
  "socket.io's client": {
    make: () => new Manager({ autoConnect: false }).socket('/'),
    adds: [
      ...calls('on once once addEventListener', 'e', 'f'),
      ...calls('onAny prependAny onAnyOutgoing prependAnyOutgoing', 'f'),
    ],
    others: [
      ...calls('off removeListener removeEventListener removeAllListeners', 'e', 'f'),
      ...calls('off', 'e'),
      ...calls('offAny offAnyOutgoing', 'f'),
      ...calls('off offAny offAnyOutgoing'),
    ],
    fire(socket, { e }) {
      socket.emitEvent([e]);
      socket.notifyOutgoingListeners({ data: [e] });
    },
    look: (socket, events) => events.map((event) => socket.listeners(event).length),
  },
  "socket.io's server": {
    ...NODE,
    make: () => (([server]) => (roomy(server), server))([new Server()]),
    fire: (server, { e }) => server.sockets.emitReserved(e),
  },
  ws: {
    ...NODE,
    // With no address, it is a server's end that has no socket yet.
    make: () => roomy(new WebSocket(null, undefined, {})),
    events: ['message', 'open'],
    adds: [...NODE.adds, ...DOM.adds, ...DOM.adds],
    others: [...NODE.others, ...DOM.others],
  },
  EventTarget: { ...DOM, make: () => new EventTarget() },
  MessagePort: {
    make: () => new MessageChannel().port1,
    adds: [...DOM.adds, ...calls('on once addListener', 'e', 'f')],
    others: [
      ...DOM.others,
      ...calls('off removeListener', 'e', 'f'),
      ...calls('removeAllListeners', 'e'),
      ...calls('removeAllListeners'),
    ],
    fire: dispatch,
    look: counts,
  },
  ...Object.fromEntries(
    ['one', 'all'].map((rule) => [
      `an unknown emitter that removes ${rule} of several twins`,
      {
        make: () => secretive(rule),
        adds: calls('on on once', 'e', 'f'),
        others: calls('off', 'e', 'f'),
        fire: emit,
      },
    ]),
  ),
};

const keeping = (options) => ({ plugins: [keepListeners()], ...options });
const STACKS = {
  'a delegate': (source) => delegate(source, keeping()),
  'a stack with keepListeners at two levels': (source) =>
    facade(compose({}, delegate(source, keeping())), keeping()),
};

function stepsFor({ adds, others, fire }) {
  const call = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...adds) },
    { weight: 3, arbitrary: fc.constantFrom(...others) },
    { weight: 2, arbitrary: fc.constant(fire) },
    { weight: 2, arbitrary: fc.constant('swap') },
  );
  const step = fc.record({ call, e: fc.nat(1), f: fc.nat(2), n: fc.nat(11) });
  return fc.array(step, { maxLength: 40, size: 'max' });
}

/** Plays the steps, and returns all that could be seen after each. */
async function play({ events = ['a', 'b'], fire, look }, steps, emitter, swap) {
  const seen = [];
  const contexts = [undefined, { id: 'x' }, { id: 'y' }];
  const listeners = [0, 1, 2].map(
    (index) =>
      function () {
        seen.push(`listener ${index} on ${contexts.indexOf(this) > 0 ? this.id : 'no context'}`);
      },
  );
  const handles = [];
  let controller = new AbortController();
  const ending = [0, 1, 0, 1].map((e) => ({ call: fire, e, f: 0, n: 0 }));

  for (const [index, { call, e, f, n }] of [
    ...steps,
    { call: 'swap', n: 1 },
    ...ending,
  ].entries()) {
    if (call === 'swap') swap(n % 3);
    else {
      const result = call(emitter, {
        e: events[e],
        list: e ? events : events.toReversed(),
        f: listeners[f],
        context: contexts[n % 3],
        flag: n > 5,
        limit: 100 + n,
        options: { once: n % 2 === 1, capture: n > 7 },
        predicate: () => index % 2 === 0,
        abortable: { signal: controller.signal },
        abort: () => (controller.abort(), (controller = new AbortController())),
        handle: handles[n % handles.length],
      });
      const isEventPromise = result instanceof Promise && result.off;
      if (isEventPromise) void result.then((data) => seen.push(`promise ${index} gave ${data}`));
      if (isEventPromise || typeof result === 'function') handles.push(result);
    }
    for (let turn = 0; turn < 8; turn++) await undefined;
    seen.push(look?.(emitter, events));
  }
  return seen;
}

describe.each(Object.entries(KINDS))('keepListeners on %s', (_, kind) => {
  it.each(Object.entries(STACKS))('makes swaps behind %s pass unnoticed', async (_, wrap) => {
    const property = fc.asyncProperty(stepsFor(kind), async (steps) => {
      const [bare, ...targets] = Array.from({ length: 4 }, () => kind.make());
      const source = swappable(targets[0]);
      const expected = await play(kind, steps, bare, () => {});
      const actual = await play(kind, steps, wrap(source), (index) => source.swap(targets[index]));
      expect(actual).toEqual(expected);

      // Nothing is left on the others: they are silent however they are fired.
      const heard = actual.length;
      for (const old of targets.filter((target) => target !== source.current)) {
        for (const e of kind.events ?? ['a', 'b']) await kind.fire(old, { e });
      }
      expect(actual).toHaveLength(heard);
      for (const one of [bare, ...targets]) if (one instanceof MessagePort) one.close();
    });
    await fc.assert(property, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: Number(process.env.RUNS ?? 150),
    });
  });
});
