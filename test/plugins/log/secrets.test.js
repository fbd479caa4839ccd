import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { Account, expectRefusal, pause, thrownBy } from '../../support/index.js';

const MASK = '[redacted]';

function logged(target, options, settings) {
  const entries = [];
  const plugins = [log({ to: (entry) => entries.push(entry), ...options })];
  return { entries, p: delegate(target, { plugins, ...settings }) };
}

function sent(value, options) {
  const { p, entries } = logged({ take() {} }, options);
  p.take(value);
  return entries[0].args[0];
}

describe('a secret with no key of its own', () => {
  it.each([
    ['Bearer hunter2', 'Bearer #'],
    ['sent basic YWRhOnB3== twice', 'sent basic # twice'],
    ['postgres://ada:hunter2@db:5432/shop', 'postgres://ada:#@db:5432/shop'],
    ['redis://:p@ss@db', 'redis://:#@db'],
    ['mysql://ada:a/b#c@db/shop', 'mysql://ada:#@db/shop'],
    ['smtp://ada@a.test:hunter2@mail', 'smtp://ada@a.test:#@mail'],
    ['https://hunter2@git.test/repo', 'https://#@git.test/repo'],
    ['/a?page=2&access_token=hunter2&sig=x', '/a?page=2&access_token=#&sig=#'],
    ['user[password]=hunter2&a=1', 'user[password]=#&a=1'],
    ['Server=db;Password=two words;Port=1', 'Server=db;Password=#;Port=1'],
    ["host=db password='two words' port=1", "host=db password='#' port=1"],
    ['{"a":1,"password":"x\\"y","token":12,"b":2}', '{"a":1,"password":"#","token":#,"b":2}'],
    ['{"credentials":{"id":"}x"},"b":2}', '{"credentials":#,"b":2}'],
    [JSON.stringify('{"token":"x","b":2}'), JSON.stringify('{"token":"#","b":2}')],
    ['GET /\r\nCookie: a=1; b=2\r\nX-Api-Key: x\r\n', 'GET /\r\nCookie: #\r\nX-Api-Key: #\r\n'],
    ["alter role ada password 'it''s'", "alter role ada password '#'"],
    ['[db]\npassword     = hunter2\nport = 1', '[db]\npassword     = #\nport = 1'],
    [
      '<a>1</a><s:Password Type="t">hunter2</s:Password>',
      '<a>1</a><s:Password Type="t">#</s:Password>',
    ],
    [
      'form-data; name="password"\r\n\r\nhunter2\r\n--',
      'form-data; name="password"\r\n\r\n#\r\n--',
    ],
    ['mysql --user ada --password hunter2 shop', 'mysql --user ada --password # shop'],
    ['Host:a\nAuthorization:hunter2', 'Host:a\nAuthorization:#'],
    [`SET "password"='it''s', "a"=1`, `SET "password"='#', "a"=1`],
    ["SET `token` = 'x', [secret] = 'y'", "SET `token` = '#', [secret] = '#'"],
    ['got eyJhbGc.eyJzdWI.c2ln.', 'got #.'],
    [
      '-----BEGIN PRIVATE KEY-----\nabc\n-----END PRIVATE KEY-----',
      '-----BEGIN PRIVATE KEY-----#-----END PRIVATE KEY-----',
    ],
  ])('is masked in the text %s', (text, masked) => {
    expect(sent(text)).toBe(masked.replaceAll('#', MASK));
  });

  it('is not seen in ordinary text', () => {
    const texts = [
      'the Basic plan',
      'Bearer token is missing',
      'http://host:8080/@ada?mail=a@b.test',
      'http://[::1]:80/a@b',
      '{"max_tokens":5,"bypass":true}',
      '2024-01-01T10:00:00Z',
    ];
    expect(texts.map((text) => sent(text))).toEqual(texts);
  });

  it('is masked in a URL, a key, a flat list of headers and a named value', () => {
    expect(sent(new URL('https://ada:x@a.test/'))).toBe(`https://ada:${MASK}@a.test/`);
    expect(sent({ 'redis://:x@db': 1 })).toEqual({ [`redis://:${MASK}@db`]: 1 });
    expect(sent(['Host', 'a', 'Cookie', 'x'])).toEqual(['Host', 'a', 'Cookie', MASK]);
    expect(sent({ name: 'X-Api-Key', value: 'x' })).toEqual({ name: 'X-Api-Key', value: MASK });
    expect(sent(['AUTH', 'ada', 'x'])).toEqual(['AUTH', MASK, MASK]);
  });

  it('is masked where the method or its argument names it', () => {
    const give = () => 'x';
    const target = { get: give, getAccessToken: give, setPassword() {}, hasToken: () => true };
    const { p, entries } = logged(
      { ...target, hset() {}, cookies: { get: give } },
      {},
      { deep: true },
    );
    p.get('authorization');
    p.get('accept');
    p.getAccessToken();
    p.setPassword('x');
    p.hasToken();
    p.hset('user', 'password', 'x');
    p.cookies.get('id');
    expect(entries.map(({ args, result }) => [args, result])).toEqual([
      [['authorization'], MASK],
      [['accept'], 'x'],
      [[], MASK],
      [[MASK], undefined],
      [[], true],
      [['user', 'password', MASK], undefined],
      [[MASK], MASK],
    ]);
  });

  it('is masked where an error repeats it from the arguments or the target', () => {
    const { p, entries } = logged({
      options: { apiKey: 'the-key-of-the-target' },
      login({ pass }) {
        throw Object.assign(new Error(`${pass} or ${this.options.apiKey}?`), { got: [pass] });
      },
    });
    const error = thrownBy(() => p.login({ pass: 'abc' }));
    const { message, stack, got } = entries[0].error;
    expect([message, got]).toEqual([`${MASK} or ${MASK}?`, [MASK]]);
    expect(stack).not.toContain('the-key');
    expect(error.message).toBe('abc or the-key-of-the-target?');
  });

  it('is masked under the names of forms and settings, and the last step of a path in redact', () => {
    const keys = ['password2', 'user[password]', 'api.key', 'SECRET_KEY_BASE', 'masterKey', 'ssn'];
    const all = (value) => Object.fromEntries(keys.map((key) => [key, value]));
    expect(sent({ ...all('x'), user: 1 }, { redact: ['user.ssn'] })).toEqual({
      ...all(MASK),
      user: 1,
    });
  });

  it('is masked in a command, among the arguments of a program, and in a list for a setter', () => {
    expect(sent(['SET', 'token', 'x'])).toEqual(['SET', 'token', MASK]);
    expect(sent(['login', '--password', 'x'])).toEqual(['login', '--password', MASK]);
    expect(sent(['id', 'password', 'name'])).toEqual(['id', 'password', 'name']);
    expect(sent({ Name: 'DB_PASSWORD', Value: 'x' })).toEqual({ Name: 'DB_PASSWORD', Value: MASK });
    const { p, entries } = logged({ setApiKeys() {}, mget: () => ['x', 'y'] });
    p.setApiKeys(['x']);
    p.mget('token', 'user');
    expect([entries[0].args, entries[1].result]).toEqual([[MASK], MASK]);
  });

  it('is masked behind an expiry, and in a list of values that was asked for by name', () => {
    const { p, entries } = logged({ setEx() {}, mGet: () => ['x'] });
    p.setEx('user:1:token', 60, 'x');
    p.mGet(['user:1:token']);
    p.mGet(['user:1:name']);
    expect(entries[0].args).toEqual(['user:1:token', MASK, MASK]);
    expect([entries[1].result, entries[2].result]).toEqual([MASK, ['x']]);
    expect(sent(['SETEX', 'token', '60', 'x'])).toEqual(['SETEX', 'token', MASK, MASK]);
  });

  it('is masked where an error repeats it without the text or the list that it came in', () => {
    const secret = 'correct-horse';
    const refuse = () => {
      throw new Error(`${secret} is wrong`);
    };
    for (const holder of [
      `postgres://ada:${secret}@db`,
      new URL(`https://a.test/?token=${secret}&page=1`),
      { authorization: `Bearer ${secret}` },
      new Headers({ 'x-api-key': secret }),
      new URLSearchParams({ password: secret }),
      { name: 'password', value: secret },
      ['AUTH', 'ada', secret],
    ]) {
      const [given, held] = [logged({ refuse }), logged({ refuse, holder })];
      thrownBy(() => given.p.refuse(holder));
      thrownBy(() => held.p.refuse());
      for (const { entries } of [given, held])
        expect(entries[0].error.message).toBe(`${MASK} is wrong`);
    }
  });

  // A pattern that took quadratic time would need minutes for each of these.
  it('is looked for in time that grows as the text does', () => {
    const pieces = ['a', '://', '://a:', 'https://a@', 'token=[', '\\', 'eyJ.', 'Basic ', ' ', '-'];
    pieces.push('<a>', '<a ', ' --a "', 'a ', '; name="');
    for (const piece of pieces) {
      const text = `=${piece.repeat(900_000 / piece.length)}`;
      expect(sent(text)[0]).toBe('=');
    }
    expect(sent('a'.repeat(2_000_000))).toBe('[cut]');
  });
});

describe('what a log shows', () => {
  it('knows short names of secrets only as whole words', () => {
    const secret = { auth: 1, pass: 1, SMTP_PASS: 1, dbPwd: 1, cookies: 1 };
    const open = { author: 1, bypass: 1, COMPASS: 1, tokens: 1, key: 1 };
    expect(Object.values(sent(secret))).toEqual(Array(5).fill(MASK));
    expect(sent(open)).toBe(open);
  });

  it('is the value itself where all of it is harmless', () => {
    const value = { list: [1, { at: new Date(0) }], map: new Map([[1, 2]]), of: new Account() };
    expect(sent(value)).toBe(value);
  });

  it('is no more than toJSON gives, and that is searched', () => {
    class User {
      ssn = 'hidden';
      token = 'x';
      toJSON() {
        return { id: 1, session: { token: this.token } };
      }
    }
    expect(sent(new User())).toEqual({ id: 1, session: { token: MASK } });
    const error = Object.assign(new Error('no'), { ssn: 'hidden', toJSON: () => ({ id: 1 }) });
    expect([sent(error).message, { ...sent(error) }]).toEqual(['no', { id: 1 }]);
  });

  it('is the name of machinery, and the fields of a record', () => {
    class Pool {
      address = 'db';
      query() {}
      end() {}
    }
    class Ticket {
      id = 1;
      close() {}
    }
    const values = [new Pool(), new ReadableStream(), new Response('x'), new Uint8Array(3)];
    expect(sent([...values, new Ticket()])).toEqual([
      '[Pool]',
      '[ReadableStream]',
      '[Response 200]',
      '[Uint8Array of 3 bytes]',
      { id: 1 },
    ]);
  });

  it('keeps the name, the message and the code of a DOMException', () => {
    const { name, message, code } = sent(new DOMException('Too late', 'AbortError'));
    expect([name, message, code]).toEqual(['AbortError', 'Too late', 20]);
  });

  it('is the error itself unless a field that is not enumerable holds a secret', () => {
    const tagged = (key, value) => Object.defineProperty(new Error('no'), key, { value });
    const harmless = tagged('line', 3);
    expect(sent(harmless)).toBe(harmless);
    expect(sent(tagged('token', 'x')).token).toBe(undefined);
    expect(sent(tagged('url', 'redis://:x@db')).url).toBe(undefined);
  });

  it('leaves out only the value that cannot be read', () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    expect(sent({ proxy, n: 1 })).toEqual({ proxy: '[unreadable]', n: 1 });
  });
});

describe('hide', () => {
  it('leaves out arguments, values and results', () => {
    const { p, entries } = logged(new Account(1), { hide: ['plus', 'label'], reads: true });
    p.plus(1);
    p.label += '!';
    p.deposit(2);
    expect(entries.map((entry) => Object.keys(entry).join())).toEqual([
      ...Array(3).fill('kind,path,ms'),
      'kind,path,args,result,ms',
    ]);
  });

  it('keeps an error, without its fields and without the arguments in its message', () => {
    const lines = [];
    const login = (name) => {
      throw Object.assign(new Error(`No ${name} here`), { code: 'E1', body: btoa(name) });
    };
    const to = { info: (fields, line) => lines.push([{ ...fields.err }, line]) };
    thrownBy(() => delegate({ login }, { plugins: [log({ to, hide: 'login' })] }).login('ada'));
    expect(lines).toEqual([
      [{ code: 'E1' }, expect.stringContaining(`login(…) threw Error: No ${MASK} here`)],
    ]);
  });

  it('hides, and does not change the call, if its test throws', () => {
    const errors = [];
    const options = { hide: () => undefined.x, onError: (error) => errors.push(error) };
    const { p, entries } = logged(new Account(1), options);
    expect([p.plus(1), 'args' in entries[0], errors[0].name]).toEqual([2, false, 'TypeError']);
  });

  it('is checked, as onError is', () => {
    for (const options of [{ hide: 1 }, { onError: true }])
      expectRefusal(() => log(options), 'INVALID_ARGUMENT');
  });
});

describe('an entry that a sink does not take', () => {
  const error = new Error('redis://:x@db is down');
  const refuse = () => {
    throw error;
  };

  it('is reported to onError, which may use the delegate', async () => {
    const heard = [];
    const onError = (reason) => heard.push([reason, p.plus(0)]);
    const sinks = [refuse, async () => refuse()];
    const account = new Account(1);
    let p;
    for (const to of sinks) {
      p = delegate(account, { plugins: [log({ to, onError })] });
      p.plus(1);
      await pause();
    }
    expect(heard).toEqual([
      [error, 1],
      [error, 1],
    ]);
  });

  it.each([[undefined], [refuse]])('is warned of once, where onError is %s', (onError) => {
    const spy = vi.spyOn(console, 'warn').mockImplementation(() => {});
    try {
      const { p } = logged(new Account(1), { to: refuse, onError });
      expect([p.plus(1), p.plus(2)]).toEqual([2, 3]);
      expect(spy.mock.calls).toEqual([[expect.stringContaining(`"plus": redis://:${MASK}@db`)]]);
    } finally {
      spy.mockRestore();
    }
  });

  it('is given again with its bigints as text, if those were the reason', () => {
    const texts = [];
    logged({ take() {} }, { to: ({ args }) => texts.push(JSON.stringify(args)) }).p.take({
      id: 1n,
    });
    expect(texts).toEqual(['[{"id":"1"}]']);
  });
});

describe('redactValues', () => {
  const KEY = 'k3y/with"marks';
  const failing = (message) => ({
    send() {
      throw new Error(message);
    },
  });

  it.each([KEY, encodeURIComponent(KEY), JSON.stringify(KEY).slice(1, -1)])(
    'masks %s in an error, though no argument or property holds it',
    (spelling) => {
      for (const hide of [undefined, 'send']) {
        const { p, entries } = logged(failing(`Bad key ${spelling}.`), {
          hide,
          redactValues: [KEY],
        });
        expect(() => p.send()).toThrow(spelling);
        expect(entries[0].error.message).toBe(`Bad key ${MASK}.`);
        expect(entries[0].error.stack).not.toContain(spelling);
      }
    },
  );

  describe('where an error has cut a key off', () => {
    const LONG = 'a0b1c2d3e4f5g6h7i8j9a9b8c7d6e5f4';
    const messageFor = (text, options, ...args) => {
      const { p, entries } = logged(failing(text), options);
      expect(() => p.send(...args)).toThrow(text);
      return entries[0].error.message;
    };

    it.each([
      [LONG.slice(0, 31), MASK],
      [LONG.slice(0, 16), MASK],
      [LONG.slice(0, 15), LONG.slice(0, 15)],
      [LONG.slice(0, 20) + LONG, MASK],
    ])('shows %s as %s', (copy, shown) => {
      expect(messageFor(`Bad ${copy}…`, { redactValues: [LONG] })).toBe(`Bad ${shown}…`);
      expect(messageFor(`Bad ${copy}…`, {}, { apiKey: LONG })).toBe(`Bad ${shown}…`);
    });

    it('leaves a sentence that only begins as a secret one does', () => {
      const text = 'The quick brown fox sleeps';
      expect(messageFor(text, { hide: 'send' }, 'The quick brown fox jumps')).toBe(text);
    });
  });

  it('masks a value in texts and in keys', () => {
    const shown = sent(
      { note: 'a hunter2 b', hunter2: ['hunter2'] },
      { redactValues: ['hunter2'] },
    );
    expect(shown).toEqual({ note: `a ${MASK} b`, [MASK]: [MASK] });
  });

  it.each([[[undefined]], [['']], ['key']])('refuses %j', (redactValues) => {
    expectRefusal(() => log({ redactValues }), 'INVALID_ARGUMENT', /redactValues/);
  });
});

describe('a hidden query', () => {
  const rejecting = (message) => ({ query: () => Promise.reject(new Error(message)) });

  it('has its literals masked where the error repeats one alone', async () => {
    const { p, entries } = logged(rejecting("Key (name)=(O'Hara) exists"), { hide: 'query' });
    await expect(p.query("INSERT INTO users VALUES (1, 'O''Hara')")).rejects.toThrow("O'Hara");
    expect(entries[0].error.message).toBe(`Key (name)=(${MASK}) exists`);
  });

  it('takes no apostrophe in prose for a literal', async () => {
    const { p, entries } = logged(rejecting('Too long'), { hide: 'query' });
    const prose = Array.from({ length: 1000 }, (_, at) => `it's ${at}`).join(' ');
    await expect(p.query(prose)).rejects.toThrow('Too long');
    expect(entries[0].error.message).toBe('Too long');
  });
});
