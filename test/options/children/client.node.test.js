import { delegate, revoke, swappable } from 'proxy-delegate';
import { defineProfile } from 'proxy-delegate/profiles';
import { expect, it } from 'vitest';
import { collect } from '../../support/node.js';

const agent = { request() {} };

class Client {
  agent = agent;
  api = { client: this, find: () => this.agent };
  db() {
    return { client: this, find: () => this.agent };
  }
}

const profile = defineProfile({ parts: 'db' });

function usedParts(p) {
  const parts = [p.agent.request, p.api.find, p.db().find, p.api, p.agent];
  parts.slice(0, 3).forEach((method) => method());
  return parts;
}

it('kept children keep no replaced target alive, though they are not used again', async () => {
  const source = swappable(new Client());
  const first = new WeakRef(source.current);
  const parts = usedParts(delegate(source, { profile }));
  source.swap(new Client());
  await collect();
  expect(first.deref()).toBeUndefined();
  expect(parts[2]()).toBe(agent);
});

it('kept children keep no revoked target alive', async () => {
  const target = new WeakRef(new Client());
  const p = delegate(target.deref(), { profile });
  const parts = usedParts(p);
  revoke(p);
  await collect();
  expect(target.deref()).toBeUndefined();
  expect(() => parts[0]()).toThrow(/revoked/);
});
