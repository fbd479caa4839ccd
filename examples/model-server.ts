import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** A server on loopback that answers `GET /models/:id`, and says so. */
export async function startModelServer(name: string): Promise<{ url: string; close(): void }> {
  const server = createServer((request, response) => {
    console.log(`[${name} server] ${request.method} ${request.url}`);
    response.writeHead(200, { 'content-type': 'application/json', connection: 'close' });
    response.end(JSON.stringify({ id: request.url?.split('/').at(-1), owned_by: name }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}`, close: () => void server.close() };
}
