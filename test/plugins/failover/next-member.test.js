import { delegate, DelegateError, lazy, selector } from 'proxy-delegate';
import { failover, route, until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../../support/console.js';
import { deferred, expectRefusal, pause, thrownBy } from '../../support/index.js';
import { trio } from '../../support/members.js';

function refuse() {
  throw new Error('No route');
}

describe('a call on a member that is down', () => {
  class Command {
    constructor(input) {
      this.input = input;
    }
  }
  const request = (init) => new Request('http://localhost/', init);

  it.each([
    ['a Request with a body', () => request({ method: 'POST', body: 'text' })],
    ['a wrapped stream', () => delegate(new ReadableStream())],
    ['a command with a stream in its input', () => new Command({ body: new ReadableStream() })],
  ])('is not repeated with %s', (_, make) => {
    const { p, down } = trio();
    down.add('a');
    expect(() => p.find(make())).toThrow('a is down');
  });

  it.each([
    ['a Request with no body', request],
    ['a delegate that cannot load', () => delegate(lazy(refuse))],
    ['a client that holds its socket', () => new Command(new ReadableStream())],
    ['null', () => null],
  ])('is repeated with %s', (_, make) => {
    const { p, down } = trio();
    down.add('a');
    expect(p.find(make())).toBe('b');
  });

  it('blames no member if its caller has aborted', () => {
    const { p, down, failures } = trio();
    down.add('a');
    expect(() => p.find({ signal: AbortSignal.abort() })).toThrow('a is down');
    expect(failures).toEqual([]);
  });

  it('does not select a member that was removed while it answered', async () => {
    const [{ p, down, gates, source }, gate] = [trio(), deferred()];
    down.add('a');
    gates.b = gate.promise;
    const lines = await consoleOf(async () => {
      const answer = p.read();
      await pause();
      source.remove('b');
      gate.resolve();
      expect(await answer).toBe('b');
    });
    expect([source.active, lines.warn, lines.error]).toEqual(['a', [], []]);
  });

  it('writes nothing to the console where there is no onError', async () => {
    const { p, down } = trio({ onError: undefined }, { sources: () => ({ a: lazy(refuse) }) });
    down.add('b');
    const lines = await consoleOf(() => expect(p.find()).toBe('c'));
    expect(lines).toEqual({ warn: [], error: [] });
  });

  it('goes round all members again when its query is awaited again', async () => {
    const { p, down, asked } = trio();
    for (const name of 'abc') down.add(name);
    const query = p.query();
    await expect(Promise.resolve(query)).rejects.toThrow('c is down');
    down.delete('b');
    expect([await query, asked.join('')]).toEqual(['b', 'abcab']);
  });

  it.each([['first'], ['second']])('saves a builder, as the %s call', async (which) => {
    const { p, down, source } = trio({}, { plugins: () => [until({ build: 'await' })] });
    if (which === 'second') expect(await p.build().execute()).toBe('a');
    down.add('a');
    expect([await p.build().execute(), source.active]).toEqual(['b', 'b']);
  });

  it('names a member that is still loading, if it cannot wait', () => {
    const sources = () => ({ b: lazy(() => new Promise(() => {})) });
    const { p, down, failures } = trio({}, { sources });
    down.add('a');
    expect(p.find()).toBe('c');
    expect(failures[1][1]).toMatchObject({ code: 'NO_TARGET', path: 'find' });
  });

  it('names a member that lacks the method', () => {
    const { p, down, failures } = trio({}, { sources: () => ({ b: {} }) });
    down.add('a');
    expect(p.find()).toBe('c');
    const code = 'UNKNOWN_MEMBER';
    expect(failures[1][1]).toMatchObject({ code, path: 'find', cause: { code } });
  });
});

describe('while the member after one that cannot load is loading', () => {
  async function loadingSecond(meanwhile) {
    const gate = deferred();
    const sources = ({ b }) => ({
      a: lazy(async () => refuse()),
      b: lazy(async () => (await gate.promise, b)),
    });
    const { p, source } = trio({ match: 'find' }, { sources });
    const lines = await consoleOf(async () => {
      const answer = Promise.resolve(p.read()).catch(() => {});
      await pause();
      meanwhile(source);
      gate.resolve();
      await answer;
    });
    expect(lines).toEqual({ warn: [], error: [] });
    return source.active;
  }

  it('nothing but its load is needed to select it', async () => {
    expect(await loadingSecond(() => {})).toBe('b');
  });

  it('a choice by hand stands', async () => {
    expect(await loadingSecond((source) => source.select('c'))).toBe('c');
  });

  it('it may be removed', async () => {
    expect(await loadingSecond((source) => source.remove('b'))).toBe('c');
  });
});

describe.each([
  ['failover', (source) => failover(source, { match: 'find' })],
  ['route', (source) => route(source, () => 'b')],
])('%s', (name, make) => {
  it('refuses each call if its selector is not behind the delegate, and names itself', () => {
    const plugin = make(selector({ a: {}, b: {} }));
    const p = delegate({ find() {} }, { plugins: [plugin] });
    for (let call = 0; call < 2; call++) {
      const error = expectRefusal(() => p.find(), 'INVALID_ARGUMENT', `under ${name}()`);
      expect([error.path, plugin.name]).toEqual(['find', name]);
    }
  });

  it.each([
    ['another path', { path: 'other' }],
    ['a cause', { path: 'find', cause: 'inner' }],
  ])("passes on a member's own UNKNOWN_MEMBER with %s", (_, details) => {
    const error = new DelegateError('UNKNOWN_MEMBER', 'No', details);
    const find = () => {
      throw error;
    };
    const source = selector({ a: { find }, b: { find } });
    expect(thrownBy(() => delegate(source, { plugins: [make(source)] }).find())).toBe(error);
  });
});
