import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { decodeActionResult } from '../../src/cache/action-result.js';
import { digestOf } from '../../src/system/digest.js';

/** A cache server on loopback that checks entries as bazel-remote does. */
export class Server {
  readonly stored = new Map<string, Buffer>();
  readonly requests: IncomingMessage[] = [];
  connections = 0;
  /** Returns true if it has dealt with the request. */
  intercept: (request: IncomingMessage, response: ServerResponse) => unknown = () => false;
  url = '';
  private readonly server = createServer((request, response) => {
    this.requests.push(request);
    if (!this.intercept(request, response)) this.serve(request, response).catch(() => response.destroy());
  }).on('connection', () => this.connections++);

  async start(): Promise<this> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path = '', kind, hash] = /(ac|cas)\/([0-9a-f]{64})$/.exec(request.url ?? '') ?? [];
    if (request.method === 'PUT') {
      const body = await buffer(request);
      const valid = kind === 'cas' ? digestOf(body) === hash : this.isComplete(body);
      if (valid) this.stored.set(path, body);
      response.writeHead(valid && request.headers['content-length'] !== undefined ? 200 : 400).end();
    } else {
      const body = this.stored.get(path);
      response.writeHead(body !== undefined && (kind === 'cas' || this.isComplete(body)) ? 200 : 404).end(body);
    }
  }

  private isComplete(entry: Buffer): boolean {
    const files = decodeActionResult(entry);
    return files?.every((file) => /^[^/]/.test(file.path) && this.stored.has(`cas/${file.digest}`)) ?? false;
  }
}
