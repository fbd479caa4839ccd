import { once } from 'node:events';
import { get } from 'node:http';
import { Readable } from 'node:stream';
import { delegate, isOngoing } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { counting, read, rotating } from '../../support/ends.js';
import { deferred, pause } from '../../support/index.js';
import { serve } from '../../support/node.js';

/** Calls a method, and replaces its target. */
function replacedUnder(open) {
  const { p, replace, ...rest } = rotating(delegate, { open });
  const result = p.open();
  replace();
  return { result, ...rest };
}

describe.each([
  ['kept alive', undefined],
  ['closed', false],
])('an HTTP request whose connection is %s', (_, agent) => {
  it('keeps its target until the response has been read, and is then no longer ongoing', async () => {
    const rest = deferred();
    const url = await serve((_, response) => {
      response.write('a');
      rest.promise.then(() => response.end('b'));
    });
    const { result, seen, retired } = replacedUnder(() => get(url, { agent }));
    const closed = once(result, 'close');
    const [response] = await once(result, 'response');
    await pause(5);
    expect([seen, retired.length]).toEqual([['value'], 0]);
    rest.resolve();
    await once(response.resume(), 'end');
    expect(isOngoing({ data: 'ab', request: result })).toBe(false);
    await closed;
    expect([seen, retired.length]).toEqual([['value', 'done'], 1]);
  });

  it('fails its call if the server hangs up', async () => {
    const url = await serve((request) => request.socket.destroy());
    const { result, errors } = replacedUnder(() => get(url, { agent }));
    expect(errors).toEqual([]);
    expect(await once(result, 'error')).toEqual(errors);
  });
});

it.each([
  ['close', 'done'],
  ['abort', 'failed'],
])('a web WritableStream keeps its target until its writer calls %s', async (method, expected) => {
  const { result, seen, retired } = replacedUnder(() => new WritableStream());
  const writer = result.getWriter();
  await writer.write('a');
  expect(retired).toEqual([]);
  await writer[method]();
  await pause();
  expect([seen, retired.length]).toEqual([['value', expected], 1]);
});

describe('an array', () => {
  it('keeps its target until the stream in it has ended', async () => {
    const { result, retired } = replacedUnder(async () => [counting(), { size: 2 }]);
    const [stream] = await result;
    expect(retired).toEqual([]);
    expect([await read(stream), retired.length]).toEqual([[1, 2], 1]);
  });

  it('is searched to its end only if there is a stream among its first 100 items', async () => {
    const after = (rows) => [...Array(rows).fill({}), counting()];
    expect([isOngoing(after(99)), isOngoing(after(100))]).toEqual([true, false]);
    const { result, retired } = replacedUnder(() => [counting(), ...after(500)]);
    await read(result[0]);
    expect(retired).toEqual([]);
    await read(result.at(-1));
    expect(retired).toHaveLength(1);
  });
});

it('a stream in a property that is not enumerable is not waited for', () => {
  expect(isOngoing(Object.defineProperty({}, 'socket', { value: counting() }))).toBe(false);
});

it('a Node stream whose own iterator bypasses it ends with the loop', async () => {
  class Cursor extends Readable {
    [Symbol.asyncIterator]() {
      return counting();
    }
  }
  const { result, retired } = replacedUnder(() => new Cursor());
  expect(retired).toEqual([]);
  expect([await read(result), retired.length]).toEqual([[1, 2], 1]);
});
