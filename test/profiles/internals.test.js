import { delegate } from 'proxy-delegate';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';

class Client {
  tracer = { start: () => 'span' };
  send() {
    return 'sent';
  }
  prepare() {
    return () => this.send();
  }
  stream() {
    return [this.tracer.start(), this.prepare()()];
  }
}

const profile = defineProfile({ helpers: 'stream', internals: ['tracer', 'prepare'] });

function pathsSeen(match) {
  const paths = [];
  const plugin = { match, call: (op, next) => (paths.push(op.path), next(op)) };
  const p = delegate(new Client(), { profile, plugins: [plugin] });
  expect(p.stream()).toEqual(['span', 'sent']);
  return paths;
}

describe("a profile's internals", () => {
  it('pass no plugin, while the calls that an internal method makes do', () => {
    expect(pathsSeen()).toEqual(['stream', 'send']);
  });

  it('are seen by a plugin that names them', () => {
    expect(pathsSeen(['tracer.start'])).toEqual(['tracer.start']);
  });

  it('come back as they are', () => {
    const client = new Client();
    expect(delegate(client, { profile }).tracer).toBe(client.tracer);
  });
});
