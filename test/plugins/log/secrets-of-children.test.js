// An error may repeat a secret that was given to an earlier call on the way to the method.

import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { logged } from '../../support/logged.js';

const SECRET = 'correct-horse-battery';

class Batch {
  writes = [];
  add(write) {
    this.writes.push(write);
    return this;
  }
  send() {
    throw new Error(`refused ${this.writes[0].password}`);
  }
}

class Client {
  #token;
  constructor(token) {
    this.#token = token;
  }
  withConfig({ token }) {
    return new Client(token);
  }
  as(token) {
    return new Client(token);
  }
  batch() {
    return new Batch();
  }
  get() {
    throw new Error(`refused ${this.#token}`);
  }
}

const profile = defineProfile({ parts: ['withConfig', 'as', 'batch'] });

function loggedMessage(use, { target = new Client(), hide, ...options }) {
  const { p, entries } = logged(target, { hide }, options);
  expect(() => use(p)).toThrow(SECRET);
  return entries.at(-1).error.message;
}

describe.each([
  ['shown', undefined],
  ['hidden', () => true],
])('the error of a %s call', (_, hide) => {
  it('does not repeat a secret from the arguments of a part', () => {
    const use = (p) => p.withConfig({ token: SECRET }).get();
    expect(loggedMessage(use, { profile, hide })).toBe('refused [redacted]');
  });

  it.each([
    ['a part', { profile }],
    ['a result under "returns"', { returns: 'batch' }],
  ])('does not repeat a secret that %s has stored', (_, options) => {
    const use = (p) => p.batch().add({ password: SECRET }).send();
    expect(loggedMessage(use, { ...options, hide })).toBe('refused [redacted]');
  });

  it('does not repeat a field of a child that has the name of a secret', () => {
    class Credentials {
      value = SECRET;
      refresh() {
        throw new Error(`refused ${this.value}`);
      }
    }
    const options = { target: { credentials: new Credentials() }, deep: true, hide };
    expect(loggedMessage((p) => p.credentials.refresh(), options)).toBe('refused [redacted]');
  });
});

it('the error of a hidden call repeats no argument of a part', () => {
  const message = loggedMessage((p) => p.as(SECRET).get(), { profile, hide: 'as().get' });
  expect(message).toBe('refused [redacted]');
});
