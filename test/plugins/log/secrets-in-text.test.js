import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { thrownBy } from '../../support/index.js';

const MASK = '[redacted]';

/** The entry of a call that gets this value, and fails with this message. */
function entryOf(value, message = '', options = {}) {
  const entries = [];
  const refuse = () => {
    throw new Error(message);
  };
  const plugins = [log({ to: (entry) => entries.push(entry), ...options })];
  thrownBy(() => delegate({ refuse }, { plugins }).refuse(value));
  return entries[0];
}

const sent = (text, options) => entryOf(text, '', options).args[0];
const inQuery = (text) => `/login?next=${encodeURIComponent(text)}&page=1`;

describe('a secret in a text', () => {
  it.each([
    'user:ada password:SECRET port:1',
    '{user:"ada",password:"SECRET"}',
    'password:\tSECRET',
    'password : SECRET',
    'password= SECRET',
    'api.key=SECRET',
    'Invalid API key: SECRET',
    '{ password: `SECRET` }',
    '[["accept","*/*"],["authorization","SECRET"]]',
    "[ [ 'password', 'SECRET' ] ]",
    '["Host","a","X-Api-Key","SECRET"]',
    JSON.stringify('[["token","SECRET"]]'),
    JSON.stringify([['cookie', 'SECRET']], undefined, 2),
    '[{"name":"Cookie","value":"SECRET"},{"name":"Host","value":"a"}]',
    "create user ada identified with caching_sha2_password by 'SECRET'",
    "alter role ada password E'SECRET' login",
    'alter role ada password $a$SECRET$a$ login',
    'form-data; name="token"\r\nContent-Type: text/plain\r\n\r\nSECRET\r\n--',
    inQuery('/a?token=SECRET&b=1'),
    inQuery('postgres://ada:SECRET@db/é'),
    inQuery('{"password":"SECRET"}'),
    inQuery(inQuery('/a?token=SECRET&b=1')),
  ])('is masked, and no more, in %s', (text) => {
    expect(sent(text.replace('SECRET', 'hunter2'))).toBe(text.replace('SECRET', MASK));
  });

  it('is masked to its end', () => {
    expect(sent('<pwd><![CDATA[a<b]]></pwd>')).toBe(`<pwd>${MASK}</pwd>`);
    expect(sent('Server=db; Password=two words; Port=1')).toBe(
      `Server=db; Password=${MASK}; Port=1`,
    );
    expect(sent(inQuery('/a?token=x%26y&b=1'))).toBe(inQuery('/a?token=X&b=1').replace('X', MASK));
    expect(sent('[["set-cookie",["a=1","b=2"]]]')).toBe(`[["set-cookie",${MASK}]]`);
    expect(sent('{"a":"b","value":"x"}', { redact: ['value'] })).toBe(
      `{"a":"b","value":"${MASK}"}`,
    );
  });

  it.each([
    'http://auth:8080/a and http://svc.token:8080/a',
    'at file:///app/bin/token:12:3',
    'auth:login',
    'Token::parse',
    'secret://vault/a',
    'password= port=1',
    'insert into users ("password", "name")',
    '["id","password","name"]',
    'primary key: id',
    inQuery('/a?b=100%&c=the Basic plan'),
  ])('is not seen in %s', (text) => {
    expect(sent(text)).toBe(text);
  });

  it.each([
    ['a line of a header', 'Authorization: Bearer correct@horse'],
    ['a URL', 'postgres://ada:correct%40horse@db'],
    ['a command in lower case', ['auth', 'ada', 'correct@horse']],
    ['a Set', new Set([{ password: 'correct@horse' }])],
  ])('is masked where an error repeats it from %s', (_, holder) => {
    expect(entryOf(holder, 'correct@horse is wrong').error.message).toBe(`${MASK} is wrong`);
  });

  // A pattern that took quadratic time would need minutes for each of these.
  it.each([
    '%253D',
    'token%3Dx%26',
    '"a",',
    'key:',
    '/token:',
    '<a><![CDATA[',
    '; name="a"\r\n',
    'a= ',
    'password $a$',
    "password E'",
  ])('is looked for in linear time in many of %j', (piece) => {
    expect(sent(`=${piece.repeat(600_000 / piece.length)}`)[0]).toBe('=');
  });
});

describe('a secret with its name beside it', () => {
  function logged(target) {
    const entries = [];
    return [delegate(target, { plugins: [log({ to: (entry) => entries.push(entry) })] }), entries];
  }

  it('is masked after a path, and where a path asks for it', () => {
    const [p, entries] = logged({ setIn() {}, getIn: () => 'x' });
    p.setIn(['db', 'password'], 'x');
    p.setIn(['db', 'host'], 'x');
    p.getIn(['db', 'password']);
    p.getIn(['db', 'host']);
    expect(entries.map(({ args, result }) => args[1] ?? result)).toEqual([MASK, 'x', MASK, 'x']);
  });

  it('is masked in the command line that a program gives back', () => {
    const [p, entries] = logged({ run: (args) => ({ command: args.join(' ') }) });
    p.run(['login', '--password', 'my secret', 'now']);
    expect(entries[0].result).toEqual({ command: `login --password ${MASK} now` });
  });

  it('is masked in a parsed GraphQL query', () => {
    const argument = (name, value) => ({ kind: 'Argument', name: { value: name }, value });
    const given = [argument('user', { value: 'ada' }), argument('password', { value: 'x' })];
    expect(sent(given)).toEqual([given[0], argument('password', MASK)]);
  });
});
