import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, TLSSocket } from 'node:tls';
import { hostOf, isForbiddenAddress } from './address-guard.ts';
import { permanent } from './outcome.ts';

const MAX_ANSWER_BYTES = 64 * 1024;

export interface HttpAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
}

export interface Network {
  resolve(host: string): Promise<LookupAddress[]>;
  /** Must connect to one of the given addresses, without asking DNS again. */
  connect(host: string, port: number, addresses: LookupAddress[]): Socket;
}

const SYSTEM_NETWORK: Network = {
  resolve: (host) => lookup(host, { all: true }),
  connect: (host, port, addresses) =>
    connect({ host, port, autoSelectFamily: true, lookup: (_host, _options, done) => done(null, addresses) }),
};

function refuseForbidden(addresses: string[]): void {
  if (addresses.some(isForbiddenAddress)) throw permanent('The address is link-local, which Watcher never contacts');
}

/** The one way out for messages. It follows no redirect and reaches no link-local address. */
export class Outbound {
  constructor(private readonly network: Network = SYSTEM_NETWORK) {}

  /** The socket is destroyed when `signal` fires. */
  async open(host: string, port: number, signal: AbortSignal): Promise<Socket> {
    const family = isIP(host);
    const addresses = family ? [{ address: host, family }] : await this.network.resolve(host);
    refuseForbidden(addresses.map(({ address }) => address));
    signal.throwIfAborted();
    const socket = this.network.connect(host, port, addresses);
    signal.addEventListener('abort', () => socket.destroy(), { once: true });
    // Whoever is using the socket hears of its errors; between users, one must not crash the process.
    socket.on('error', () => {});
    await once(socket, 'connect', { signal });
    if (isForbiddenAddress(socket.remoteAddress ?? '')) socket.destroy();
    refuseForbidden([socket.remoteAddress ?? '']);
    return socket;
  }

  /** Connects, and for https checks the certificate, but sends no request. */
  async reach(address: string, signal: AbortSignal): Promise<void> {
    const socket = await this.openFor(new URL(address), signal);
    try {
      if (socket instanceof TLSSocket) await once(socket, 'secureConnect', { signal });
    } finally {
      socket.destroy();
    }
  }

  private async openFor(url: URL, signal: AbortSignal): Promise<Socket> {
    const host = hostOf(url);
    const isTls = url.protocol === 'https:';
    const plain = await this.open(host, Number(url.port || (isTls ? 443 : 80)), signal);
    return isTls ? connectTls({ socket: plain, host, servername: isIP(host) ? undefined : host }) : plain;
  }

  /** A POST of JSON, or a GET without a body. */
  async request(
    address: string,
    { headers, body, signal }: { headers?: Record<string, string>; body?: string; signal: AbortSignal },
  ): Promise<HttpAnswer> {
    const url = new URL(address);
    const socket = await this.openFor(url, signal);
    try {
      const sent = request({
        createConnection: () => socket,
        method: body === undefined ? 'GET' : 'POST',
        path: url.pathname + url.search,
        auth: url.username ? decodeURIComponent(`${url.username}:${url.password}`) : undefined,
        headers: {
          host: url.host,
          'user-agent': 'airflow-watcher',
          ...(body !== undefined && { 'content-type': 'application/json; charset=utf-8' }),
          ...headers,
        },
        signal,
      });
      sent.on('error', () => {}).end(body);
      const [response] = (await once(sent, 'response')) as [IncomingMessage];
      return { status: response.statusCode ?? 0, headers: response.headers, body: await readStart(response) };
    } finally {
      socket.destroy();
    }
  }
}

async function readStart(response: IncomingMessage): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of response) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length >= MAX_ANSWER_BYTES) break;
  }
  return bytes.toString();
}
