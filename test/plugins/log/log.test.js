import { delegate, lazy } from 'proxy-delegate';
import { formatEntry, log } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { Account, expectRefusal, pause, thrownBy, tiers } from '../../support/index.js';

function linesOf(work) {
  const spy = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    work();
    return spy.mock.calls.map(([line]) => line.replace(/ \([\d.]+ ms\)$/, ''));
  } finally {
    spy.mockRestore();
  }
}

describe.each(tiers)('log on a %s', (_, wrap) => {
  function logged(target, options) {
    const entries = [];
    return {
      entries,
      p: wrap(target, { plugins: [log({ to: (entry) => entries.push(entry), ...options })] }),
    };
  }
  const sent = (value, options) => {
    const { p, entries } = logged({ send() {} }, options);
    p.send(value);
    return entries[0].args[0];
  };

  it('gives one entry for each call and write, when it has ended', async () => {
    const error = new Error('no');
    const { p, entries } = logged(new Account(1));
    p.balance = p.plus(1);
    thrownBy(() => p.fail(error));
    const loading = p.load();
    expect(entries.length).toBe(3);
    await loading;
    await p.reject(error).catch(() => {});
    const ms = expect.any(Number);
    expect(entries).toEqual([
      { kind: 'call', path: 'plus', args: [1], result: 2, ms },
      { kind: 'set', path: 'balance', value: 2, ms },
      { kind: 'call', path: 'fail', args: [error], error, ms },
      { kind: 'call', path: 'load', args: [], result: 2, ms },
      { kind: 'call', path: 'reject', args: [error], error, ms },
    ]);
    expect(entries[2].error).toBe(error);
  });

  it('logs reads when asked, and only what matches', () => {
    const { p, entries } = logged(new Account(1), { reads: true, match: ['balance', 'plus'] });
    p.plus(p.balance + p.label.length);
    expect(entries.map(({ kind, result }) => [kind, result])).toEqual([
      ['get', 1],
      ['call', 9],
    ]);
  });

  it('masks secrets at any depth and in any spelling, in a copy', () => {
    const given = {
      user: { name: 'a', Password: 'x' },
      list: [{ 'x-api-key': 'x', refresh_token: 'x', max_tokens: 5 }],
      ssn: 'x',
      at: new Date(0),
    };
    given.again = given;
    expect(sent(given, { redact: ['SSN'] })).toEqual({
      user: { name: 'a', Password: '[redacted]' },
      list: [{ 'x-api-key': '[redacted]', refresh_token: '[redacted]', max_tokens: 5 }],
      ssn: '[redacted]',
      at: given.at,
      again: '[circular]',
    });
    expect(given.user.Password).toBe('x');
  });

  it('masks secrets in collections, pairs, instances and errors', () => {
    expect(sent(new Map([['token', 'x']]))).toEqual(new Map([['token', '[redacted]']]));
    expect(sent(new Set([{ secret: 'x' }]))).toEqual(new Set([{ secret: '[redacted]' }]));
    expect(sent(new Headers({ Authorization: 'x' }))).toEqual({ authorization: '[redacted]' });
    expect(sent([['cookie', 'x']])).toEqual([['cookie', '[redacted]']]);
    expect(sent(Object.assign(new Account(), { apiKey: 'x' }))).toEqual({
      label: 'account',
      apiKey: '[redacted]',
    });
    const error = sent(new RangeError('no', { cause: { token: 'x' } }));
    expect([error instanceof RangeError, error.message, error.cause]).toEqual([
      true,
      'no',
      { token: '[redacted]' },
    ]);
  });

  it('leaves a sink no getter to run', () => {
    expect(
      sent({
        n: 1,
        get auth() {
          return { token: 'x' };
        },
      }),
    ).toEqual({ n: 1, auth: '[getter]' });
  });

  it('masks a secret that is written or read, and one too deep or far to search', () => {
    const { p, entries } = logged({ password: 'old' }, { reads: true });
    p.password = p.password + '!';
    expect([entries[0].result, entries[1].value]).toEqual(['[redacted]', '[redacted]']);
    const deep = Array(100)
      .fill()
      .reduce((inner) => ({ inner }), { token: 'hidden' });
    const wide = [...Array(20_000).fill(0), { token: 'hidden' }];
    expect(JSON.stringify([sent(deep), sent(wide)])).not.toContain('hidden');
  });

  it('is not changed by a sink that throws, rejects or uses the delegate', async () => {
    const sinks = [() => undefined.x, async () => undefined.x, () => p.plus(0)];
    const p = wrap(new Account(1), { plugins: sinks.map((to) => log({ to })) });
    expect([p.plus(1), await p.load(), await pause()]).toEqual([2, 1, undefined]);
  });
});

describe('a log line', () => {
  it('says what happened', () => {
    const lines = linesOf(() => {
      const p = delegate(
        Object.assign(new Account(1), { Made: function () {}, same: (value) => value }),
        { plugins: [log()] },
      );
      p.plus(1);
      p.label = { token: 'x', n: [1n, null] };
      delete p.label;
      new p.Made();
      p.same(new Map([[1, new Date(0)]]));
      thrownBy(() => p.fail(new TypeError('no')));
    });
    expect(lines).toEqual([
      'plus(1) → 2',
      'label = {token: [redacted], n: [1n, null]}',
      'delete label',
      expect.stringMatching(/^new Made\(\) → /),
      'same(Map {1: 1970-01-01T00:00:00.000Z}) → Map {1: 1970-01-01T00:00:00.000Z}',
      'fail(TypeError: no) threw TypeError: no',
    ]);
  });

  it('names an error of an anonymous class by its name', () => {
    const error = new (class extends TypeError {})('no');
    expect(formatEntry({ kind: 'get', path: 'a', error, ms: 0 })).toBe(
      'a threw TypeError: no (0.0 ms)',
    );
  });

  it('stays one short line, and runs no getter, trap or factory', () => {
    let runs = 0;
    const nasty = 'a\nb\r\u001b[31m\u009b\u2028\u202e';
    const source = lazy(() => ({}));
    const sly = {
      get a() {
        return runs++;
      },
      toJSON: () => runs++,
      toString: () => runs++,
      get [Symbol.toStringTag]() {
        return runs++;
      },
    };
    const [line] = linesOf(() => {
      const p = delegate({ [nasty]: () => new Error(nasty) }, { plugins: [log()] });
      p[nasty](
        nasty.repeat(1000),
        { [nasty]: Symbol(nasty) },
        sly,
        delegate(source),
        Array(1e6).fill(1),
        'sixth',
      );
    });
    expect(line).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
    expect([line.length < 800, line.includes('[getter]'), runs, source.loaded]).toEqual([
      true,
      true,
      0,
      false,
    ]);
  });

  it('needs valid options', () => {
    for (const options of [{ to: {} }, { redact: 'a' }, { level: 1 }])
      expectRefusal(() => log(options), 'INVALID_ARGUMENT');
  });
});
