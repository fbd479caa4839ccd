import { describe, expect, it } from 'vitest';
import { MASK, sent } from '../../support/logged.js';

describe('a secret in a text', () => {
  it.each([
    [
      'a key with no kind',
      '-----BEGIN PRIVATE KEY-----\nabc\ndef',
      `-----BEGIN PRIVATE KEY-----${MASK}`,
    ],
    ['forms in any order', 'token=abc https://u:def@host', `token=${MASK} https://u:${MASK}@host`],
    ['an escaped text of SQL after two spaces', "PASSWORD  E'abc'", `PASSWORD  E'${MASK}'`],
    ['a value after a link', 'https://host/a token:abc', `https://host/a token:${MASK}`],
  ])('is masked in %s', (_, text, masked) => expect(sent(text)).toBe(masked));

  it('is not seen in the port of a URL with an @ in its path', () => {
    expect(sent('https://host:8080/@user')).toBe('https://host:8080/@user');
  });
});

describe('a logged value', () => {
  it('is masked under a symbol with the name of a secret', () => {
    const key = Symbol('password');
    expect(sent({ [key]: 'abc' })[key]).toBe(MASK);
  });

  it('keeps a member named __proto__ as a member', () => {
    const copy = sent(JSON.parse('{"__proto__":{"id":1},"password":"abc"}'));
    expect(Object.entries(copy)).toEqual([
      ['__proto__', { id: 1 }],
      ['password', MASK],
    ]);
  });

  it('loses a toJSON that would give a secret away', () => {
    const value = { password: 'abc', toJSON: () => ({ password: 'abc' }) };
    expect(JSON.stringify(sent(value))).not.toContain('abc');
  });

  it.each([
    ['Map', Map],
    ['Set', Set],
  ])('is read past entries() of a subclass of %s', (_, Base) => {
    class Secretive extends Base {
      entries() {
        return [].values();
      }
    }
    expect(sent(new Secretive([['id', { password: 'abc' }]])).size).toBe(1);
  });

  it('has an expiry after the name of a secret only if it is a command', () => {
    expect(sent(['password', 60, 'shown', 1])).toEqual(['password', MASK, 'shown', 1]);
  });
});
