// The loopback server that the tests of HTTP clients share, and a `fetch` that can be closed.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { delegate, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { cleanUpLater } from '../tools.js';

export const json =
  (body, status = 200, headers = {}) =>
  (response) =>
    response
      .writeHead(status, { 'content-type': 'application/json', ...headers })
      .end(JSON.stringify(body));

/** Sends a body in two pieces with a pause, so that a client that is closed early loses the second. */
export const inPieces =
  (type, [first, ...rest]) =>
  async (response) => {
    response.writeHead(200, { 'content-type': type }).write(first);
    await sleep(25);
    response.end(rest.join(''));
  };

export const sse = (items) =>
  inPieces(
    'text/event-stream',
    items.map(
      (item) => `${item.type ? `event: ${item.type}\n` : ''}data: ${JSON.stringify(item)}\n\n`,
    ),
  );

/**
 * Starts a server. `answer({ route, query, headers, text, body }, server)` returns a body to send as JSON,
 * or a function that writes the response. It adds to `server.writes` itself.
 */
export async function startHttp(answer) {
  const http = createServer(async (request, response) => {
    const text = String(await buffer(request).catch(() => ''));
    const { pathname, searchParams: query } = new URL(request.url, server.url);
    const { method, headers } = request;
    const body = text && /json/.test(headers['content-type']) ? JSON.parse(text) : {};
    const route = `${method} ${pathname}`;
    server.requests.push(route);
    const given = server.answer({ route, query, headers, text, body }, server);
    await (typeof given === 'function' ? given : json(given))(response);
  }).listen(0, '127.0.0.1');
  await once(http, 'listening');
  const kill = () => (http.close(), http.closeAllConnections());
  const url = `http://127.0.0.1:${http.address().port}`;
  const server = { answer, http, kill, url, requests: [], writes: 0 };
  cleanUpLater(kill);
  return server;
}

const controllers = new WeakMap();

/** These clients have no `close()`. So each gets a `fetch` that fails once closed, as a destroyed agent does. */
export function withClosableFetch(connect) {
  const controller = new AbortController();
  const client = connect((url, init = {}) => {
    const signal = AbortSignal.any([controller.signal, init.signal ?? []].flat());
    // Node 20 holds a combined signal only weakly.
    (controller.signals ??= []).push(signal);
    return fetch(url, { ...init, signal });
  });
  controllers.set(client, controller);
  return client;
}

export const closeFetch = (client) => controllers.get(client).abort(new Error('Closed.'));

/** A delegate over two clients, with `failover` and no option but `onError`. The main server gives `outage`. */
export async function twoServers({ profile, start, connect }, outage) {
  const [main, backup] = [await start(), await start()];
  if (outage) main.answer = () => outage;
  const source = selector({ main: connect(main), backup: connect(backup) });
  const blamed = [];
  const plugin = failover(source, { onError: (_, name) => blamed.push(name) });
  const p = delegate(source, { profile, plugins: [plugin] });
  return { main, backup, source, blamed, plugin, p };
}
