import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { failover, memoize } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { deferred, expectRefusal } from '../support/index.js';

const profile = defineProfile({ helpers: 'messages.stream' });

const connect = () => ({
  messages: {
    create: () => 'Hello',
    stream() {
      return this.create();
    },
  },
});

describe('a helper in a stack of delegates', () => {
  it.each([
    [{ inner: true, outer: true }, ['outer', 'inner']],
    [{ inner: false, outer: true }, ['outer', 'inner']],
    [{ inner: true, middle: true, outer: true }, ['outer', 'middle', 'inner']],
    [{ inner: true, middle: true, outer: false }, ['middle', 'inner']],
    [{ inner: true, outer: false }, ['inner']],
  ])('runs on the outermost one that has the profile: %o', (hasProfile, expected) => {
    const seen = [];
    const p = Object.keys(hasProfile).reduce((target, name) => {
      const plugin = { match: 'messages.create', call: (op, next) => (seen.push(name), next(op)) };
      const options = hasProfile[name] ? { profile } : { deep: 'client' };
      return delegate(target, { ...options, plugins: [plugin] });
    }, connect());
    expect([p.messages.stream(), seen]).toEqual(['Hello', expected]);
  });
});

class Chat {
  constructor(client) {
    this.client = client;
  }
  async create() {
    if (this.client.isDown) throw new Error(`${this.client.name} is down`);
    return this.client.name;
  }
  /** As an SDK does, it keeps the client and finds the method again for each turn. */
  async converse(pause) {
    const { client } = this;
    const first = await client.chat.create();
    await pause;
    return [first, await client.chat.create(), await this.create()];
  }
  thread() {
    return () => this.create();
  }
  itself() {
    return this;
  }
}

class Client {
  chat = new Chat(this);
  constructor(name, root) {
    Object.assign(this, { name, root: root ?? (() => this) });
  }
  get isDown() {
    return !!this.root().isClosed;
  }
  as(user) {
    return new Client(`${this.name} as ${user}`, () => this);
  }
}

const chatProfile = defineProfile({
  parts: 'as',
  helpers: /(converse|thread|itself)$/,
  repeatable: /create$/,
});

const closing = (name) => swappable(new Client(name), { retire: (old) => (old.isClosed = true) });
const over = (target, ...plugins) => delegate(target, { profile: chatProfile, plugins });

describe.each([
  ['a source', (source) => over(source)],
  ['a delegate of a source', (source) => over(over(source))],
  ['a selector of a source', (source) => over(selector({ source }))],
])('a helper on %s', (_, wrap) => {
  it('finishes after close(), while new calls are refused', async () => {
    const [source, pause] = [closing('old'), deferred()];
    const p = wrap(source);
    const { chat } = p;
    const answers = [chat.converse(pause.promise), p.as('Ada').chat.converse(pause.promise)];
    const closed = source.close();
    expectRefusal(() => chat.itself(), 'NO_TARGET');
    pause.resolve();
    expect(await Promise.all(answers)).toEqual([Array(3).fill('old'), Array(3).fill('old as Ada')]);
    await closed;
  });

  it('makes its later calls on the new target', async () => {
    const source = closing('old');
    const answers = wrap(source).as('Ada').chat.converse();
    source.swap(new Client('new'));
    expect(await answers).toEqual(['old as Ada', 'new as Ada', 'new as Ada']);
  });

  it('stays on the target of its job', async () => {
    const source = closing('old');
    const answers = pin(wrap(source), (p) => p.chat.converse());
    source.swap(new Client('new'));
    expect(await answers).toEqual(['old', 'old', 'old']);
  });

  it('does not fall back on a target that has been retired', async () => {
    const source = closing('old');
    const send = wrap(source).chat.thread();
    await source.close();
    expectRefusal(send, 'NO_TARGET');
  });

  it('returns the delegate for its own this', () => {
    const { chat } = wrap(closing('old'));
    expect(chat.itself()).toBe(chat);
  });
});

describe("a helper's calls on members that rotate", () => {
  it('fail over', async () => {
    const servers = selector({ main: closing('main'), backup: closing('backup') });
    const p = over(servers, failover(servers));
    servers.current.isClosed = true;
    expect(await p.as('Ada').chat.converse()).toEqual(Array(3).fill('backup as Ada'));
    expect(servers.active).toBe('backup');
  });

  it("share the cache with the caller's, and parts with other arguments do not", async () => {
    const cache = memoize({ match: /create$/ });
    const p = over(closing('old'), cache);
    await p.chat.create();
    await p.chat.converse();
    expect(cache.stats().hits).toBe(3);
    expect((await p.as('Ada').chat.converse())[0]).toBe('old as Ada');
    expect((await p.as('Grace').chat.converse())[0]).toBe('old as Grace');
  });
});
