import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';

it.each([undefined, ([name]) => name])('calls back each caller, with the key %s', (key) => {
  const heard = [];
  const files = { read: (name, done) => void (done ? done(name) : heard.push('run')) };
  const cached = delegate(files, { plugins: [memoize({ key })] });
  const done = (name) => heard.push(name);
  for (const args of [['a', done], ['a', done], ['b'], ['b']]) cached.read(...args);
  expect(heard).toEqual(['a', 'a', 'run']);
});
