import { delegate } from 'proxy-delegate';
import { log, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { thrownBy } from '../../support/index.js';
import { entryOf, failure, MASK, sent } from '../../support/logged.js';

const WITHHELD = '[withheld]';
const SECRET = 'correct-horse';

const times = (length, make) => Array.from({ length }, (_, n) => make(n));
const nested = (levels, wrap, inner) => times(levels, () => 0).reduce((one) => wrap(one), inner);
const messageFor = (options) => failure(new Error(`got ${SECRET}`), options).message;
const secrets = (count) => [...times(count - 1, (n) => `other-secret-${n}`), SECRET];

describe('the search for the secrets that an error may repeat', () => {
  const padded = (length) => `token=${SECRET}&`.padEnd(length, 'a');
  const encoded = (count) => nested(count, encodeURIComponent, `token=${SECRET}`);

  // The argument itself and the target's one method count as values too.
  it.each([
    ['200 secrets', 200, (count) => ({ secrets: secrets(count) })],
    ['200 secrets in one text', 200, (count) => `token=${secrets(count).join('&token=')}`],
    ['100,000 items', 99_998, (count) => [...Array(count - 1).fill(0), `token=${SECRET}`]],
    ['100,000 fields', 99_998, (count) => ({ ...Array(count - 1).fill(0), token: SECRET })],
    ['100,000 entries', 99_998, (count) => new Map(Array(count - 1).entries()).set('pwd', SECRET)],
    ['100,000 levels', 99_998, (count) => nested(count - 1, (a) => ({ a }), { token: SECRET })],
    ['5 million characters', 5_000_000, padded],
    ['three decodings', 3, encoded],
  ])('masks up to %s, and withholds the message past that', (_, bound, make) => {
    expect(messageFor({ args: [make(bound)] })).toBe(`got ${MASK}`);
    expect(messageFor({ args: [make(bound + 1)] })).toBe(WITHHELD);
  });

  it('finds a password in a body of 5 kB', () => {
    const body = JSON.stringify({ text: 'a'.repeat(5000), password: SECRET });
    expect(messageFor({ args: [{ body }] })).toBe(`got ${MASK}`);
  });

  it('covers the target at any depth, and withholds the message if the target is too large', () => {
    const settings = nested(50, (a) => ({ a }), { token: SECRET });
    expect(messageFor({ fields: { settings } })).toBe(`got ${MASK}`);
    expect(messageFor({ fields: { rows: Array(100_000), settings } })).toBe(WITHHELD);
  });

  it('does not follow a timer of the target to the rest of the process', () => {
    const timer = (next) => ({ hasRef() {}, next });
    expect(messageFor({ fields: { idle: nested(5, timer, Array(100_000)) } })).toBe(WITHHELD);
    expect(messageFor({ fields: { idle: nested(6, timer, Array(100_000)) } })).toBe(
      `got ${SECRET}`,
    );
  });

  it('reads shared parts and cycles once, under the name of a secret too', () => {
    const secret = nested(60, (one) => [one, one], { id: SECRET });
    secret.push(secret);
    expect(messageFor({ args: [{ first: secret, secret }] })).toBe(`got ${MASK}`);
  });

  it('does not take a client for a secret because its part `secrets` refers to it', () => {
    class Client {
      region = SECRET;
      secrets = { client: this };
    }
    expect(messageFor({ fields: { client: new Client() } })).toBe(`got ${SECRET}`);
  });

  it('finds a secret in bytes', () => {
    const bytes = Object.assign(new Uint8Array(13), { toString: () => SECRET });
    expect(messageFor({ args: [bytes], hide: 'run' })).toBe(`got ${MASK}`);
  });

  it('withholds the complaint of validate past a bound', () => {
    const schema = {
      '~standard': { version: 1, validate: () => ({ issues: [{ message: `got ${SECRET}` }] }) },
    };
    const p = delegate({ run() {} }, { plugins: [validate({ args: { run: [schema] } })] });
    const complaint = (count) => thrownBy(() => p.run({ secrets: secrets(count) })).message;
    expect(complaint(200)).toContain(`got ${MASK}`);
    expect(complaint(201)).toContain(`: ${WITHHELD}.`);
  });
});

describe('a withheld error', () => {
  const args = [{ secrets: secrets(201) }];

  it('keeps its class and its frames, and nothing else', () => {
    const error = Object.assign(new RangeError(`No\n    at ${SECRET}`, { cause: SECRET }), {
      code: SECRET,
      stack: `RangeError: No\n    at ${SECRET}\n    at run (app.js:1:1)\n${SECRET}`,
    });
    const shown = failure(error, { args });
    expect(shown).toBeInstanceOf(RangeError);
    expect(shown.stack).toBe(`RangeError: ${WITHHELD}\n    at run (app.js:1:1)`);
    expect([shown.message, shown.cause, { ...shown }]).toEqual([WITHHELD, undefined, {}]);
  });

  it.each([
    [99, 99],
    [100, 99],
  ])('with %i frames keeps %i', (count, kept) => {
    const error = Object.assign(new Error('No'), { stack: `No${'\n    at a'.repeat(count)}` });
    expect(failure(error, { args }).stack.split('\n')).toHaveLength(kept + 1);
  });

  it.each([[SECRET], [{ message: SECRET }], [4711]])('is a placeholder if it was %j', (thrown) => {
    expect(failure(thrown, { args })).toBe(WITHHELD);
  });
});

describe('the issues of a schema', () => {
  const refusal = (count) => {
    const last = { message: `got ${SECRET}`, path: ['password'] };
    const issues = [...Array(count).fill({ message: 'No' }), last];
    return failure(Object.assign(new Error(`No; got ${SECRET}`), { issues }));
  };

  it('are searched beyond the 20 that are shown', () => {
    expect([refusal(20).message, refusal(20).issues.length]).toEqual([`No; ${MASK}`, 20]);
  });

  it('count as values of the search', () => {
    expect([refusal(99_997).message, refusal(99_998).message]).toEqual([`No; ${MASK}`, WITHHELD]);
  });
});

describe('a secret that an error repeats', () => {
  it('is masked where it is a key', () => {
    const error = Object.assign(new Error('No'), { [SECRET]: 1, byKey: { [`k:${SECRET}`]: 2 } });
    Object.defineProperty(error, `${SECRET}!`, { value: 3 });
    const shown = failure(error, { args: [{ token: SECRET }] });
    expect({ ...shown }).toEqual({ [MASK]: 1, byKey: { [`k:${MASK}`]: 2 } });
    expect(Object.getOwnPropertyNames(shown).join()).not.toContain(SECRET);
  });

  it('is masked where it is a bigint', () => {
    const error = Object.assign(new Error('No'), { got: 4711n });
    expect(failure(error, { args: [{ passcode: 4711 }] }).got).toBe(MASK);
  });

  it('does not hide the name of another secret from the search', () => {
    const { message } = failure(new Error('token=abc'), { args: ['token'], hide: 'run' });
    expect(message).toBe(`${MASK}=${MASK}`);
  });
});

describe('a text', () => {
  const long = 'a'.repeat(3000);
  const blank = ' '.repeat(300);

  it.each([
    ['a long name', `${long}_token=#`],
    ['a long first word of a name', `${long}api.key=#`],
    ['a long option', `--${long}-token #`],
    ['a long header', `x-${long}-token:#`],
    ['a long user', `db://${long}:#@db`],
    ['long attributes', `<${long}:token id="${long}">#</token>`],
    ['many headers of a form', `; name="token"${`\r\nA: ${long}`.repeat(5)}\r\n\r\n#\r\n--`],
    ['much space in SQL', `password${blank}'#'`],
    ['a long tag in SQL', `password $${long}$#$${long}$`],
    ['much space in a setting', `token${blank}=${blank}#`],
    ['much space in JSON', `[${blank}"token",${blank}"#"]`],
  ])('has its secret masked after %s', (_, form) => {
    expect(sent(form.replace('#', SECRET))).toBe(form.replace('#', MASK));
  });

  it.each([
    ['a URL', 'db://ada:#@db', `a/${long}`],
    ['SQL', "password E'#' login", long],
    ['XML', '<token>#</token>', `<![CDATA[<${long}]]>`],
  ])('has a long secret masked whole in %s', (_, form, secret) => {
    expect(sent(form.replace('#', secret))).toBe(form.replace('#', MASK));
  });

  it('is searched through three decodings, and withheld if it needs four', () => {
    const encoded = (count) => nested(count, encodeURIComponent, `token=${SECRET}`);
    expect([sent(encoded(3)), sent(encoded(4))]).toEqual([`token%25253D${MASK}`, WITHHELD]);
  });

  it('is masked to its end after a quote with more than 63 backslashes', () => {
    const json = (count) => nested(count, JSON.stringify, { token: SECRET, rest: 1 });
    expect(sent(json(7))).toBe(json(7).replace(SECRET, MASK));
    expect(sent(json(8))).toBe(json(8).split(SECRET)[0] + MASK);
  });

  it('is withheld after more than 200 secrets of a command line', () => {
    const result = (count) => {
      const args = secrets(count).flatMap((secret) => ['--password', secret]);
      return entryOf('run', [args], `ran ${SECRET}`).result;
    };
    expect([result(200), result(201)]).toEqual([`ran ${MASK}`, WITHHELD]);
  });
});

// Without a bound, each of these would take hours.
describe('a value with shared parts', () => {
  const lineFor = (error) => {
    const lines = [];
    const to = { info: (_, line) => lines.push(line) };
    const run = () => {
      throw error;
    };
    thrownBy(() => delegate({ run }, { plugins: [log({ to })] }).run());
    return lines[0];
  };

  it('is cut if it is an error whose cause and errors are the same', () => {
    const wrap = (inner) => Object.assign(new Error('No'), { cause: inner, errors: inner });
    expect(lineFor(nested(31, wrap, new Error('No')))).toContain('threw Error: No');
  });

  it('has the stacks of a chain of enumerable causes shortened once', () => {
    const wrap = (cause) => Object.assign(new Error('No'), { cause, stack: 'a'.repeat(100) });
    expect(lineFor(nested(31, wrap, 1))).toContain('threw Error: No');
  });

  const wide = { ...Array(50_000).fill(0) };
  const named = Object.fromEntries(times(50_000, (n) => [`k${n}`, 0]));

  it.each([
    ['a client', { ...wide, _events: {} }],
    ['a function', Object.assign(() => {}, wide)],
    ['a list with fields', Object.assign([], named)],
    ['a value with toJSON', { ...wide, toJSON: () => 1 }],
    ['a Map with fields', Object.assign(new Map(), wide)],
  ])('is cut early if it holds %s with very many keys again and again', (_, part) => {
    const shown = sent(Array(9000).fill(part));
    expect([shown.length < 30, shown.at(-1)]).toEqual([true, '[cut]']);
  });

  it('counts the characters of its keys', () => {
    const part = { ['a'.repeat(600_000)]: 1 };
    expect(Object.keys(sent([part, part])[1])).toEqual(['[cut]']);
  });
});
