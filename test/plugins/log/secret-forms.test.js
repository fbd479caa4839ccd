import { describe, expect, it } from 'vitest';
import { failure, MASK, sent } from '../../support/logged.js';

const isMasked = (name, options) => sent({ [name]: 'x' }, options)[name] === MASK;

describe('the name of a secret', () => {
  it.each(
    `password passwords passwd passphrase passcode password2 passwordHash passwordDigest passwordSalt
    passwordConfirm password_confirmation passwordRepeat passwordAgain jwt secret secrets SecretString
    SecretBinary secretValue apiKey apiKeys secret_key_base privateKeyPem clientKeyData licenseKey
    licenceKey authHeader authorizationHeader cookie cookies credential credentials pass pwd auth
    SMTP_PASS db.pwd dbPass proxyAuth api.key user[password]`.split(/\s+/),
  )('may be %s', (name) => expect(isMasked(name)).toBe(true));

  it.each(
    `bypass BYPASS passport tokenCount secretary passwords_left passwordX key keyBase authors
    pass_rate PassRate api.-key`.split(/\s+/),
  )('is not %s', (name) => expect(isMasked(name)).toBe(false));

  it('may have any length', () => {
    const [longest, longer] = [200, 201].map((length) => 'token'.padStart(length, 'a'));
    expect([isMasked(longest), isMasked(longer)]).toEqual([true, true]);
    expect([sent([longest, 'x'])[1], sent([longer, 'x'])[1]]).toEqual([MASK, MASK]);
  });

  it.each(['user.ssn', 'user["ssn"]', "users[*]['ssn']", 'user.ssn.*', 'a.b.ssn[*]'])(
    'is the last step of the path %s in redact',
    (path) => {
      const names = ['ssn', 'user', 'n'];
      expect(names.filter((name) => isMasked(name, { redact: [path] }))).toEqual(['ssn']);
    },
  );

  it('is the whole of a name in redact that is no path', () => {
    const redact = ['tax id', '№.№'];
    const names = ['taxId', 'id', '№.№'];
    expect(names.filter((name) => isMasked(name, { redact }))).toEqual(['taxId', '№.№']);
  });
});

describe('a text', () => {
  it.each([
    ['Bearer  \t a1', 'Bearer  \t #'],
    ['Bearer word', 'Bearer #'],
    ['basic abc1', 'basic #'],
    ['basic 1abc', 'basic #'],
    ['Basic abcdefghijklmnopq', 'Basic #'],
    ['http://abc@git.test', 'http://#@git.test'],
    ['https://abc@git.test:8443/repo', 'https://#@git.test:8443/repo'],
    ['see https://abc@git.test now', 'see https://#@git.test now'],
    ['db://ada:12ab/c@db', 'db://ada:#@db'],
    ['db://ada:1234@db', 'db://ada:#@db'],
    ["create user a identified by   'abc' ok", "create user a identified by   '#' ok"],
    ["password 'it''s long''er' ok", "password '#' ok"],
    ['-----BEGIN RSA PRIVATE KEY-----\nabc\ndef', '-----BEGIN RSA PRIVATE KEY-----#'],
    ['<soap:token>abc</soap:token>', '<soap:token>#</soap:token>'],
    ['<token>abc</token>', '<token>#</token>'],
    ['--token   abc def', '--token   # def'],
    ['run --token "a b c" now', 'run --token # now'],
    ["run --token 'a b c' now", 'run --token # now'],
    ['x-api-key:abc def\nHost:a', 'x-api-key:#\nHost:a'],
    ['{"token" :   "abc"}', '{"token" :   "#"}'],
    ['{\\\\"token\\\\":\\\\"abc\\\\"}', '{\\\\"token\\\\":\\\\"#\\\\"}'],
    ["token => 'abc', a => 1", "token => '#', a => 1"],
    ['\\"token\\" = abc def', '\\"token\\" = # def'],
    ['\\"token\\"=abc def', '\\"token\\"=# def'],
    ['user%5Bpassword%5D=abc&a=1', 'user%5Bpassword%5D=#&a=1'],
    ['token:   abc def', 'token:   # def'],
    ['{ token: abc, a: 1 }', '{ token: #, a: 1 }'],
    ['/a?key=abc&X-Amz-Signature=def&signature=g', '/a?key=#&X-Amz-Signature=#&signature=#'],
    ['Authorization: Digest a, b\nHost: a', 'Authorization: #\nHost: a'],
    ['{"cookie": 12, "a": 1}', '{"cookie": #, "a": 1}'],
    ['cookie_token: abc def', 'cookie_token: # def'],
    ['{"tokens":1,"secrets":[1, [2, 3], 4],"b":2}', '{"tokens":1,"secrets":#,"b":2}'],
    ['secret: {a: 1}rest', 'secret: #rest'],
    ['secret={a b}rest&b=1', 'secret=#&b=1'],
    ['secret: {"a": [1, 2', 'secret: #'],
    ['secret: {"": "}"} ok', 'secret: # ok'],
    ['token="not closed', 'token="#'],
    [`token="a''" ok`, 'token="#" ok'],
    ['token="a"\'\' ok', 'token="#"\'\' ok'],
  ])('has its secret masked in %s', (text, masked) => {
    expect(sent(text)).toBe(masked.replaceAll('#', MASK));
  });

  it.each([
    'Basic Plan.',
    'basic needs!',
    'key=1 sig=2',
    '/a?keyword=1&monkey=2&design=3',
    'token=&a=1',
    '{"token":""}',
    'a--token b',
    'run --token --verbose',
    'keyJar.eyes.see',
    'https://a@b@c',
  ])('is left alone if it is %s', (text) => expect(sent(text)).toBe(text));
});

describe('an error that repeats a secret', () => {
  const said = (message, args, more) => failure(new Error(message), { args, ...more }).message;

  it('has a short one masked only as a whole word, and a long one anywhere', () => {
    const args = [{ token: 'abcdefg', secret: 'stuvwxyz' }];
    expect(said('abcdefg _abcdefg abcdefg_ _stuvwxyz_ abcdefg', args)).toBe(
      `${MASK} _abcdefg abcdefg_ _${MASK}_ ${MASK}`,
    );
  });

  it('keeps a line number that equals one, though not a word after a colon', () => {
    const args = [{ passcode: 12, token: 'ab' }];
    expect(said('a.js:12 got 12, got:ab', args)).toBe(`a.js:12 got ${MASK}, got:${MASK}`);
  });

  it('has it masked as JSON and a URL write it', () => {
    const args = [{ token: 'a"b c' }];
    expect(said('1 a\\"b c 2 a%22b%20c', args)).toBe(`1 ${MASK} 2 ${MASK}`);
  });

  it('has one masked that cannot be put in a URL', () => {
    expect(said('got a\ud800, undefined', [{ token: 'a\ud800' }])).toBe(`got ${MASK}, undefined`);
  });

  it('has the longer of two masked whole, in either order', () => {
    const [short, long] = ['abcdefgh', 'abcdefgh-ijkl'];
    expect(said(long, [{ token: short, secret: long }])).toBe(MASK);
    expect(said(long, [{ token: long, secret: short }])).toBe(MASK);
  });

  it.each([
    ['a bigint', [{ token: 4711n }]],
    ['a Map', [new Map(Object.entries({ a: 1, token: '4711' }))]],
    ['Headers', [new Headers({ accept: 'a', cookie: '4711' })]],
    ['a URL', [new URL('https://ada:4711@a.test/')]],
    ['a function', [Object.assign(() => {}, { token: '4711' })]],
    ['a named value', [{ name: 'Cookie', value: '4711' }]],
    ['the arguments of AUTH', ['AUTH', 'ada', '4711']],
    ['the arguments of SETEX', ['token', 60, '4711']],
    ['the first of two parts of a text', ['token=4711&a=1&secret=other&b=2']],
    ['the last of two parts of a text', ['token=other&a=1&secret=4711&a=1']],
    ['a text of 4,000 characters', ['token=4711&'.padEnd(4000, 'a')]],
    ['the sixth level', [{ a: { b: { c: { d: { token: '4711' } } } } }]],
    ['a longer text', ['token=4711&'.padEnd(4001, 'a')]],
    ['the seventh level', [{ a: { b: { c: { d: { e: { token: '4711' } } } } } }]],
    ['a list after 2,000 values', [[...Array(2000).fill(true), 'token=4711']]],
    ['a record after 2,000 values', [{ ...Array(2000).fill(true), token: '4711' }]],
    ['a Map after 2,000 values', [new Map([...Array(2000).entries(), ['token', '4711']])]],
  ])('has it masked if it came in %s', (_, args) => {
    expect(said('got 4711', args)).toBe(`got ${MASK}`);
  });

  it('keeps an argument that is no secret', () => {
    expect(said('got 4711', ['token', 'a', '4711'])).toBe('got 4711');
  });

  it('is withheld past 200 different secrets', () => {
    const secrets = Array.from({ length: 201 }, (_, n) => `s${n}`);
    const args = [{ secrets: ['', 's0', ...secrets] }];
    expect(said('s199 s200', args)).toBe('[withheld]');
  });

  it('has it masked where one object stands under a plain name and under a secret one', () => {
    const shared = { id: '4711' };
    expect(said('got 4711', [{ secret: shared, a: shared }])).toBe(`got ${MASK}`);
  });

  it("has the target's secrets masked from nine characters on", () => {
    const fields = { password: 'postgres', token: 'ninechars' };
    expect(said('postgres ninechars', [], { fields })).toBe(`postgres ${MASK}`);
  });

  it('has the texts and lists masked that a method with the name of a secret was given', () => {
    const args = ['one', ['two'], { user: 'three' }];
    expect(said('one two three', args, { name: 'setPassword' })).toBe(`${MASK} ${MASK} three`);
  });
});
