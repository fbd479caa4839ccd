import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface ModelServer {
  readonly url: string;
  stop(): Promise<unknown>;
  /** Starts it again on the same port. */
  restart(): Promise<unknown>;
}

/** A server on loopback that answers `GET /models/:id`, and says so. */
export async function startModelServer(name: string): Promise<ModelServer> {
  const server = createServer((request, response) => {
    console.log(`[${name} server] ${request.method} ${request.url}`);
    response.writeHead(200, { 'content-type': 'application/json', connection: 'close' });
    response.end(JSON.stringify({ id: request.url?.split('/').at(-1), owned_by: name }));
  });
  const listen = (port: number) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://127.0.0.1:${port}`,
    stop: () => once(server.close(), 'close'),
    restart: () => listen(port),
  };
}
