import { expect, it } from 'vitest';
import { MASK, sent } from '../../support/logged.js';

it.each([
  ['login(password: \n"#")', 'a b'],
  ['<add key="password" value="#"/>', 'a b'],
  ['- name: DB_PASSWORD\n  value: #\n- name: PORT\n  value: 80', 'a b'],
  ['user: ada\npassword: #\nport: 80', 'correct horse'],
  ['db:\n  password: #\nport: 80', '|\n    line one\n    line two'],
])('masks the whole of the secret in %j, and nothing else', (form, secret) => {
  expect(sent(form.replace('#', secret))).toBe(form.replace('#', MASK));
});

it('leaves the prose after a secret on a single line, and a setting with another name', () => {
  expect(sent('token: abc has expired')).toBe(`token: ${MASK} has expired`);
  expect(sent('<add key="port" value="80"/>')).toBe('<add key="port" value="80"/>');
});

it('masks the private fields of a JSON Web Key, and those names nowhere else', () => {
  const key = { kty: 'RSA', n: 'n', d: 'd', p: 'p', q: 'q', dp: '1', dq: '2', qi: '3', k: 'k' };
  expect(Object.values(sent(key))).toEqual(['RSA', 'n', ...Array(7).fill(MASK)]);
  expect(sent({ q: 'search', d: 1 })).toEqual({ q: 'search', d: 1 });
});
