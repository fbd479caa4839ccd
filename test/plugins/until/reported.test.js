import { delegate, swappable, watch } from 'proxy-delegate';
import { until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';

class Channel {
  #listeners = [];
  onClose(listener) {
    this.#listeners.push(listener);
  }
  close(error) {
    for (const listener of this.#listeners) listener(error);
  }
}

/** A delegate whose method `open` is `open`, with the ends of its calls. */
function opening(open, subscribe = (channel, end) => channel.onClose(end)) {
  const ends = [];
  const watching = { call: (op, next) => watch(op, next, { onEnd: (end) => ends.push(end) }) };
  const source = swappable({ open }, { retire: () => ends.push('retired') });
  return {
    ends,
    source,
    p: delegate(source, { plugins: [watching, until({ open: { subscribe } })] }),
  };
}

describe('until with { subscribe }', () => {
  it.each([
    ['returned', (channel) => channel],
    ['resolved to', (channel) => Promise.resolve(channel)],
  ])('waits for the end that is reported by a value that is %s', async (_, wrap) => {
    const channel = new Channel();
    const { p, source, ends } = opening(() => wrap(channel));
    expect(await p.open()).toBe(channel);
    source.swap({});
    expect(ends).toEqual([]);
    channel.close();
    expect(ends).toEqual([{ failed: false, dropped: false }, 'retired']);
  });

  it('ends the call with the error that is reported', () => {
    const error = new Error('Kicked');
    const { p, ends } = opening(() => new Channel());
    p.open().close(error);
    expect(ends).toMatchObject([{ failed: true, error }]);
  });

  it('still waits for a value that is a stream', async () => {
    const count = async function* () {};
    const { p, ends } = opening(count, (_, end) => end());
    const stream = p.open();
    expect(ends).toEqual([]);
    await stream.next();
    expect(ends).toHaveLength(1);
  });

  it('ends at once a call that fails, or whose value is no object', async () => {
    const { p, ends } = opening((run) => run());
    p.open(() => undefined);
    await expect(p.open(() => Promise.reject(new Error('Down')))).rejects.toThrow('Down');
    expect(ends.map(({ failed }) => failed)).toEqual([false, true]);
  });

  it('fails the call if subscribe throws', () => {
    const { p, source } = opening(() => ({}));
    expect(() => p.open()).toThrow('onClose');
    expect(source.pending()).toEqual([]);
  });
});
