// Secrets that a sink could reach by another way than a plain field.

import { inspect } from 'node:util';
import { delegate, lazy } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { thrownBy } from '../../support/index.js';
import { entryOf, failure, logged, MASK, sent } from '../../support/logged.js';

const noop = () => {};

describe('a sink that prints a value', () => {
  const show = () => 'hunter2';
  class Shown {
    a = 1;
  }
  class Printer {
    a = 1;
    [inspect.custom]() {
      return 'hunter2';
    }
  }

  it.each([
    ["a class's own way to print", new Printer()],
    ["a record's own way to print", { a: 1, [inspect.custom]: show }],
    ['a symbol of an instance', Object.assign(new Shown(), { [Symbol('state')]: 'hunter2' })],
    ['a symbol of an error', Object.assign(new Error('No'), { [Symbol('state')]: 'hunter2' })],
  ])('cannot reach a secret through %s', (_, value) => {
    expect(inspect(value)).toMatch('hunter2');
    expect(inspect(sent(value))).not.toMatch('hunter2');
  });
});

it("a client is shown by its name, and its credential's key", () => {
  const client = { connect: noop, close: noop, apiKey: 'x', host: 'a' };
  expect(sent(client)).toEqual({ client: '[Object]', apiKey: MASK });
});

it('a delegate that has not loaded is not loaded for the log', () => {
  expect(sent(delegate(lazy(() => ({ a: 1 }))))).toBe('[delegate]');
});

it('a form and a list with holes are shown as data', () => {
  const form = new FormData();
  form.append('token', 'x');
  expect([sent(form), sent(Array(1))]).toEqual([{ token: MASK }, [undefined]]);
});

it('the arguments of one call are cut after 10,000', () => {
  const { args } = entryOf('take', Array(10_001).fill(1));
  expect(args.slice(-2)).toEqual([1, '[cut]']);
});

it("PostgreSQL's dollar quotes hide a password, to the end if they are not closed", () => {
  const texts = ['password  $$a b$$ ok', 'password $tag$a$$b$tag$ ok', 'password $$a b'];
  expect(texts.map((text) => sent(text).replace(MASK, '#'))).toEqual([
    'password  $$#$$ ok',
    'password $tag$#$tag$ ok',
    'password $$#',
  ]);
});

describe('an error', () => {
  const withIssue = (path) =>
    Object.assign(new Error('Got abc'), { issues: [{ message: 'Got abc', path }], status: 400 });

  it('of a write to a secret has the value masked in it, a record too', () => {
    const { p, entries } = logged({
      set password(value) {
        throw new Error(`Got ${value.plain}`);
      },
    });
    thrownBy(() => (p.password = { plain: 'abc' }));
    expect(entries[0].error.message).toBe(`Got ${MASK}`);
  });

  it('has a secret masked that it holds as a number', () => {
    const error = Object.assign(new Error('No'), { got: 4711, status: 400 });
    expect({ ...failure(error, { args: [{ passcode: 4711 }] }) }).toEqual({
      got: MASK,
      status: 400,
    });
  });

  it("has a schema's complaint masked where its path or the method names a secret", () => {
    const { message, issues, status } = failure(withIssue(['user', 'password']));
    expect([message, issues[0].message, status]).toEqual([MASK, MASK, 400]);
    expect(sent(withIssue(['password'])).issues[0].message).toBe(MASK);
    expect(failure(withIssue([0]), { name: 'setPassword' }).message).toBe(MASK);
    expect(failure(withIssue([0]), { hide: 'run' }).message).toBe(MASK);
  });
});
