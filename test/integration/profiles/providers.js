// The tests that the SDKs of the two model providers share, beyond the conformance suite.

import { delegate, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { closeFetch, json, sse, twoServers } from './http.js';
import { collect } from './sql.js';

export const errorBody = (type, message = 'No.') => ({ type: 'error', error: { type, message } });

/** Two pages, with the fields of both providers' cursors. */
export function pageFor(query) {
  const isFirst = !['after', 'after_id', 'page'].some((name) => query.has(name));
  const data = (isFirst ? ['a', 'b'] : ['c']).map((id) => ({ id }));
  const [first_id, last_id] = [data[0].id, data.at(-1).id];
  return { data, has_more: isFirst, first_id, last_id, next_page: isFirst ? '2' : null };
}

export const idsOf = (items) => items.map(({ id }) => id);

function invoke(ai, path, args) {
  const keys = path.split('.');
  const name = keys.pop();
  return keys.reduce((part, key) => part[key], ai)[name](...args);
}

/** Calls that need only their arguments. `finish` turns a result into data. */
export const callsOf = (facts, table, finish = (result) => result) =>
  Object.fromEntries(
    Object.entries(table).map(([path, args]) => [
      path,
      { paths: path, ...facts, run: async (ai) => finish(await invoke(ai, path, args)) },
    ]),
  );

const headersOnly = (response) =>
  response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();

const OUTAGES = {
  500: json(errorBody('api_error'), 500),
  529: json(errorBody('overloaded_error'), 529),
  429: json(errorBody('rate_limit_error'), 429),
  408: json(errorBody('timeout_error'), 408),
  'a reset connection': (response) => response.destroy(),
  'a reset after the headers': (response) => (headersOnly(response), response.socket.end()),
  'an error as the first event': sse([errorBody('overloaded_error')]),
};

const REFUSALS = {
  400: json(errorBody('invalid_request_error'), 400),
  401: json(errorBody('authentication_error'), 401),
  404: json(errorBody('not_found_error'), 404),
  409: json(errorBody('conflict_error'), 409),
  'a refusal as the first event': sse([errorBody('invalid_request_error')]),
};

/**
 * `client` is the description for `conformance`. `create(ai, options)` generates a whole answer,
 * `stream(ai, options)` returns the SDK's streaming helper, and `textOf(stream)` resolves to 'Hello'.
 */
export function providerTests(client, { create, stream, textOf }) {
  const { profile, start, connect } = client;

  describe(`${client.name} under failover`, () => {
    it.for(Object.keys(OUTAGES))('loses none of 80 streams to: %s', async (outage) => {
      const { p, source, backup, blamed } = await twoServers(client, OUTAGES[outage]);
      const texts = await Promise.all(Array.from({ length: 80 }, () => textOf(stream(p))));
      expect(texts).toEqual(Array(80).fill('Hello'));
      expect([source.active, backup.requests.length]).toEqual(['backup', 80]);
      expect(new Set(blamed)).toEqual(new Set(['main']));
    });

    it.for(Object.keys(REFUSALS))('blames nobody for: %s', async (refusal) => {
      const { p, main, backup, blamed } = await twoServers(client, REFUSALS[refusal]);
      const error = await textOf(stream(connect(main))).catch((thrown) => thrown);
      await expect(textOf(stream(p))).rejects.toThrow(error.message);
      expect([blamed, backup.requests]).toEqual([[], []]);
    });

    it.for([
      ['the same profile', { profile }],
      ["deep: 'client'", { deep: 'client' }],
    ])("saves a helper's call on members that are delegates with %s", async ([, options]) => {
      const wrapped = { ...client, connect: (server) => delegate(connect(server), options) };
      const { p, blamed } = await twoServers(wrapped, OUTAGES[500]);
      expect([await textOf(stream(p)), blamed]).toEqual(['Hello', ['main']]);
    });

    it("saves a call from the client's own timeout", async () => {
      const { p, blamed } = await twoServers(client, () => {});
      await create(p, { timeout: 1000 });
      expect(blamed).toEqual(['main']);
    });

    it.for([
      ['before the headers', () => {}],
      ['after the headers', headersOnly],
    ])("blames nobody for a helper's abort() %s", async ([, silence]) => {
      const { p, main, backup, blamed } = await twoServers(client, silence);
      const running = stream(p);
      await expect.poll(() => main.requests).toHaveLength(1);
      running.abort();
      await expect(textOf(running)).rejects.toThrow('Request was aborted.');
      expect([blamed, backup.requests]).toEqual([[], []]);
    });

    it.for([
      ['seconds', () => ({ 'retry-after': '120' }), 120_000],
      ['ms', () => ({ 'retry-after': '1', 'retry-after-ms': '90500' }), 90_500],
      ['a date', () => ({ 'retry-after': new Date(Date.now() + 3e5).toUTCString() }), 3e5],
      ['nonsense', () => ({ 'retry-after': '-1', 'retry-after-ms': 'soon' }), 30_000],
    ])('takes the cooldown from a Retry-After with %s', async ([, headers, ms]) => {
      const limited = json(errorBody('rate_limit_error'), 429, headers());
      const { p, plugin } = await twoServers(client, limited);
      await create(p);
      expect(Math.abs(plugin.health().main.until - Date.now() - ms)).toBeLessThan(10_000);
    });
  });

  describe(`${client.name} under rotation`, () => {
    async function rotating() {
      const [first, second] = [await start(), await start()];
      const source = swappable(connect(first), { retire: closeFetch });
      const swap = () => source.swap(connect(second));
      return { first, second, source, swap, p: delegate(source, { profile }) };
    }

    it('reads the later pages of a loop from the client that it began on', async () => {
      const { first, second, source, swap, p } = await rotating();
      expect(idsOf(await collect(p.files.list(), swap))).toEqual(['a', 'b', 'c']);
      expect([first.requests.length, second.requests.length]).toEqual([2, 0]);
      await source.close();
    });

    it('finishes a helper that began just before close()', async () => {
      const { source, p } = await rotating();
      expect((await Promise.all([textOf(stream(p)), source.close()]))[0]).toBe('Hello');
    });

    it('ends a helper that is aborted, or whose loop is left early', async () => {
      const { source, p } = await rotating();
      stream(p)
        .on('abort', () => {})
        .abort();
      for await (const event of stream(p).on('abort', () => {})) if (event) break;
      await expect.poll(() => source.pending()).toEqual([]);
    });

    it('makes a kept withOptions() again on the new client, with its options', async () => {
      const { second, swap, p } = await rotating();
      const tagged = p.withOptions({ defaultHeaders: { 'x-team': 'blue' } });
      const { answer } = second;
      const teams = [];
      second.answer = (request) => (teams.push(request.headers['x-team']), answer(request, second));
      swap();
      expect([await textOf(stream(tagged)), teams]).toEqual(['Hello', ['blue']]);
    });
  });
}
