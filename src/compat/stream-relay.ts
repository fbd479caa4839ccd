// A Node stream or a web stream whose source is chosen after its reader has got it. The library imports
// nothing from Node, so `Readable` is found on the prototype chain of an existing stream. That holds for
// Node's own streams and for the package readable-stream.

import { ignore } from '../base/callbacks.js';
import { isFunction, prototypeChain, type Callable, type Members } from '../base/reflect.js';
import { replaceMethod } from '../base/replace-method.js';
import { closeStreams, isClosingMethod } from './closing.js';
import type { NodeReadable } from './read-ahead.js';
import { streamKindOf } from './streams.js';

export interface StreamRelay {
  /** What the reader gets. */
  readonly stream: object;
  /** Names the stream that may become the source. Its further members, such as `cancel()`, show on `stream`. */
  follow(candidate: object): void;
  connect(source: object): void;
  fail(error: unknown): void;
}

/**
 * Is called when the reader stops the stream. Without `isGone`, that was through a method of the
 * candidate, which then ends or fails in its own way.
 */
type OnCancel = (isGone: boolean) => void;

/** Makes a stream of the same kind as `like`. */
export function relayStream(like: object, onCancel: OnCancel): StreamRelay {
  return streamKindOf(like) === 'web stream'
    ? relayWebStream(onCancel)
    : relayNodeStream(like as NodeReadable, onCancel);
}

function relayWebStream(onCancel: OnCancel): StreamRelay {
  let connect!: StreamRelay['connect'];
  let fail!: StreamRelay['fail'];
  const reader = new Promise<object>((...settlers) => ([connect, fail] = settlers)).then((source) =>
    (source as ReadableStream<unknown>).getReader(),
  );
  reader.catch(ignore);
  const source: UnderlyingDefaultSource<unknown> = {
    async pull(controller) {
      const { done, value } = await (await reader).read();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel(reason) {
      onCancel(true);
      reader.then((one) => one.cancel(reason)).catch(ignore);
    },
  };
  return {
    stream: new ReadableStream(source, { highWaterMark: 0 }),
    follow: ignore,
    connect,
    fail,
  };
}

/** The events that a relay emits by itself. Others, such as gRPC's 'metadata', are passed on from the source. */
const OWN_EVENTS = /^(data|end|error|close|readable|pause|resume|(new|remove)Listener)$/;

function relayNodeStream(like: NodeReadable, onCancel: OnCancel): StreamRelay {
  const base = prototypeChain(like)
    .reverse()
    .find((link) => Object.hasOwn(link, 'read'))!;
  const Readable = base.constructor as new (options: object) => NodeReadable & Emitter;
  let candidate: object = like;
  let source: NodeReadable | undefined;
  /** The candidate's further events, until it is the source. A stream emits only a few before its first item. */
  let events: unknown[][] = [];
  let isEnded = false;
  const relay = new Readable({
    objectMode: like.readableObjectMode,
    encoding: like.readableEncoding ?? undefined,
    read: () => source?.resume(),
    destroy(error: unknown, done: (error: unknown) => void) {
      if (!isEnded) onCancel(true);
      if (!isEnded) closeStreams(source);
      done(error);
    },
  });
  const flush = (): void => events.splice(0).forEach((args) => relay.emit(...args));
  const fail = (error: unknown): void => {
    isEnded = true;
    flush();
    relay.destroy(error);
  };

  const forward = (key: string): unknown => {
    if (!isFunction((candidate as Members)[key])) return (candidate as Members)[key];
    return (...args: unknown[]) => {
      if (isClosingMethod(key)) onCancel(false);
      return (candidate as Record<string, Callable>)[key]!(...args);
    };
  };
  for (const key of prototypeChain(like).flatMap((link) => Object.getOwnPropertyNames(link))) {
    if (key in relay || key.startsWith('_')) continue;
    Object.defineProperty(relay, key, {
      get: () => forward(key),
      set: (value: unknown) => void ((candidate as Members)[key] = value),
      configurable: true,
    });
  }

  return {
    stream: relay,
    fail,
    follow(next) {
      candidate = next;
      events = [];
      replaceMethod(next, 'emit', (run, args) => {
        const isPassedOn = typeof args[0] === 'string' && !OWN_EVENTS.test(args[0]);
        if (isPassedOn && next === candidate) events.push(args);
        if (source) flush();
        return run();
      });
    },
    connect(given) {
      if (relay.destroyed) return closeStreams(given);
      const from = (source = given as NodeReadable);
      flush();
      from.on('error', fail);
      const end = (): void => ((isEnded = true), void relay.push(null));
      if (from.readableEnded) return end();
      from.on('end', end);
      from.on('close', () => isEnded || relay.destroy());
      from.on('data', (chunk) => relay.push(chunk) || from.pause());
      from.resume();
    },
  };
}

interface Emitter {
  emit(...args: unknown[]): unknown;
}
