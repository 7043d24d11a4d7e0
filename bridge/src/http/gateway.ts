import { Agent, type IncomingMessage, ServerResponse } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createProxyMiddleware } from 'http-proxy-middleware';
import { IDENTITY_HEADER } from '../auth/authenticator.ts';
import { messageOf } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { SECOND } from '../support/time.ts';

/** Under the 2 s after which Airflow 2's gunicorn drops an idle connection, so a request never meets a closing one. */
const IDLE_CONNECTION_MS = SECOND;

export interface Gateway {
  forward(request: IncomingMessage, response: ServerResponse): void;
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  endWebsockets(): void;
  close(): void;
}

/** Streams requests to Airflow as they came. The Host header is kept, so its redirects and cookies name the gateway. */
export function createGateway(target: URL, logger: Logger, trusts: (address: string) => boolean): Gateway {
  const agent = new (target.protocol === 'https:' ? TlsAgent : Agent)({
    keepAlive: true,
    timeout: IDLE_CONNECTION_MS,
    // The certificate is Airflow's own, whatever the Host header says.
    ...(/[a-z]/i.test(target.hostname) && !target.hostname.startsWith('[') && { servername: target.hostname }),
  });
  const websockets = new Set<Duplex>();

  const proxy = createProxyMiddleware({
    target: target.origin,
    agent,
    on: {
      proxyRes(fromAirflow, _request, response) {
        // A download that Airflow cuts short must not hang, nor one that the browser gave up go on.
        fromAirflow.once('close', () => fromAirflow.complete || response.destroy());
        response.once('close', () => fromAirflow.destroy());
      },
      error(error, _request, response) {
        if (response.destroyed) return;
        logger.warn(`Airflow did not answer the gateway: ${messageOf(error)}`);
        if (!(response instanceof ServerResponse) || response.headersSent) return void response.destroy();
        response.writeHead(502, { 'Content-Type': 'text/plain; charset=utf-8', 'Retry-After': '5' });
        response.end("Watcher's gateway is running, but Airflow's web server is not answering it.\n");
      },
    },
  });

  function prepare({ headers, socket }: IncomingMessage): void {
    delete headers[IDENTITY_HEADER];
    delete headers['x-watcher-gateway'];
    const peer = socket.remoteAddress ?? '';
    const earlier = trusts(peer) ? headers : {};
    headers['x-forwarded-for'] = earlier['x-forwarded-for'] ? `${earlier['x-forwarded-for']}, ${peer}` : peer;
    headers['x-forwarded-proto'] = earlier['x-forwarded-proto'] ?? 'http';
    headers['x-forwarded-host'] = earlier['x-forwarded-host'] ?? headers.host ?? target.host;
  }

  return {
    forward(request, response) {
      prepare(request);
      void proxy(request, response);
    },
    upgrade(request, socket, head) {
      prepare(request);
      websockets.add(socket);
      socket.once('close', () => websockets.delete(socket)).on('error', () => socket.destroy());
      proxy.upgrade(request, socket as Socket, head);
    },
    endWebsockets() {
      for (const socket of websockets) socket.destroy();
    },
    close: () => agent.destroy(),
  };
}
