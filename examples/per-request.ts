// One `settings` object for the whole program, which is each request's own tenant's.

import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { delegate, dynamic, type DelegateError } from 'proxy-delegate';

const tenants = new Map([
  ['/north', new Map([['currency', 'NOK']])],
  ['/south', new Map([['currency', 'EUR']])],
]);

const current = new AsyncLocalStorage<Map<string, string> | undefined>();
const settings = delegate(dynamic(() => current.getStore()));

// This code knows nothing of tenants.
async function price(): Promise<string> {
  await sleep(5);
  return `10 ${settings.get('currency')}`;
}

const server = createServer((request, response) =>
  current.run(tenants.get(request.url ?? ''), () =>
    price().then(
      (text) => response.end(text),
      () => response.writeHead(404).end(),
    ),
  ),
);
await once(server.listen(0, '127.0.0.1'), 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

const ask = async (path: string): Promise<string> =>
  `${path}: ${await (await fetch(url + path)).text()}`;
console.log((await Promise.all([ask('/north'), ask('/south')])).join('\n'));
await price().catch((error: DelegateError) => console.log(`outside a request: ${error.code}`));
server.close();
