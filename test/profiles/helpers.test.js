import { delegate } from 'proxy-delegate';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';

const profile = defineProfile({ helpers: 'messages.stream' });

const connect = () => ({
  messages: {
    create: () => 'Hello',
    stream() {
      return this.create();
    },
  },
});

describe('a helper in a stack of delegates', () => {
  it.each([
    [{ inner: true, outer: true }, ['outer', 'inner']],
    [{ inner: false, outer: true }, ['outer', 'inner']],
    [{ inner: true, middle: true, outer: true }, ['outer', 'middle', 'inner']],
    [{ inner: true, middle: true, outer: false }, ['middle', 'inner']],
    [{ inner: true, outer: false }, ['inner']],
  ])('runs on the outermost one that has the profile: %o', (hasProfile, expected) => {
    const seen = [];
    const p = Object.keys(hasProfile).reduce((target, name) => {
      const plugin = { match: 'messages.create', call: (op, next) => (seen.push(name), next(op)) };
      const options = hasProfile[name] ? { profile } : { deep: 'client' };
      return delegate(target, { ...options, plugins: [plugin] });
    }, connect());
    expect([p.messages.stream(), seen]).toEqual(['Hello', expected]);
  });
});
