import { once, setMaxListeners } from 'node:events';
import type { Server } from 'node:http';
import express from 'express';
import proxyAddress from 'proxy-addr';
import { type Authenticator, IDENTITY_HEADER } from '../auth/authenticator.ts';
import type { RootRoute } from '../features/common/feature.ts';
import type { Route, Surface } from '../features/common/route.ts';
import type { Services } from '../features/common/services.ts';
import { SECOND } from '../support/time.ts';
import { apiEndpoints } from './api/api-endpoints.ts';
import { ApiHandler } from './api/api-handler.ts';
import { unknownPath } from './api/error-replies.ts';
import { Dispatcher } from './dispatcher.ts';
import { byExactPath, type Endpoint, type EndpointFinder } from './endpoint.ts';
import { createExpressServer } from './express-server.ts';
import { describeApi } from './openapi/document.ts';
import { docsEndpoints } from './pages/api-docs.ts';
import { assetEndpoints, hostPageEndpoints } from './pages/watcher-pages.ts';
import { livenessEndpoint, rootRouteEndpoint } from './root-endpoints.ts';
import { Exchange } from './transport/exchange.ts';

/** An identity can list every DAG that its user may read. */
const MAX_HEADER_BYTES = 512 * 1024;
/** Longer than the 60 s for which load balancers commonly keep an idle connection. */
const KEEP_ALIVE_MS = 65 * SECOND;
const SHUTDOWN_GRACE_MS = 10 * SECOND;
const IDLE_CHECK_MS = 50;

const NOWHERE: Endpoint = {
  surface: 'standalone',
  handle() {
    throw unknownPath();
  },
};

export interface HttpOptions {
  services: Services;
  routes: readonly Route[];
  rootRoutes: readonly RootRoute[];
  /** The pages come with `plugin`. */
  surfaces: Surface[];
  authenticators: Record<Surface, Authenticator>;
  /** Where Airflow is, and the path that it is served under (empty at the root). */
  gateway?: { target: URL; basePath: string };
}

export interface HttpServer {
  /** Not yet listening. */
  server: Server;
  /** Lets the requests under way finish, for a while, and ends the streams. */
  close(): Promise<void>;
}

export async function createHttpServer(options: HttpOptions): Promise<HttpServer> {
  const { services } = options;
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const trusts = proxyAddress.compile(services.config.api.trustedProxies);
  const dispatcher = new Dispatcher(services, trusts);
  const finders = endpointFinders(options, stopping.signal);
  const gateway =
    options.gateway &&
    (await import('./gateway.ts')).createGateway(options.gateway.target, services.logger, (peer) => trusts(peer, 0));

  const app = express().disable('x-powered-by');
  app.use((request, response) => {
    const exchange = new Exchange(request, response, options.gateway?.basePath);
    for (const find of finders) {
      const endpoint = find(exchange);
      if (endpoint) return dispatcher.dispatch(exchange, endpoint);
    }
    return gateway ? gateway.forward(request, response) : dispatcher.dispatch(exchange, NOWHERE);
  });

  const server = createExpressServer(app, { maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: KEEP_ALIVE_MS });
  if (gateway) server.on('upgrade', gateway.upgrade);

  return {
    server,
    async close() {
      stopping.abort();
      gateway?.endWebsockets();
      if (server.listening) await drain(server);
      gateway?.close();
    },
  };
}

async function drain(server: Server): Promise<void> {
  const idleCheck = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS);
  const deadline = setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS);
  await once(server.close(), 'close');
  clearInterval(idleCheck);
  clearTimeout(deadline);
}

/** In the order in which they are asked. */
function endpointFinders(options: HttpOptions, shutdown: AbortSignal): EndpointFinder[] {
  const { services, routes, surfaces, authenticators } = options;
  const isGateway = options.gateway !== undefined;
  const handler = new ApiHandler(services, authenticators, shutdown);
  const rootRoutes = options.rootRoutes.filter((route) => surfaces.includes(route.surface));
  const rootEndpoint = (route: RootRoute) =>
    rootRouteEndpoint(route, { authenticator: authenticators[route.surface], clock: services.clock, shutdown });
  const serverUrl = options.gateway?.basePath || '/';

  const finders = [
    ...surfaces.map((surface) => apiEndpoints(routes, surface, handler, { isGateway })),
    byExactPath([
      ['/healthz', livenessEndpoint(services)],
      ...rootRoutes.map((route) => [route.path, rootEndpoint(route)] as const),
    ]),
    // Airflow has its own `/docs`, `/redoc` and `/openapi.json`.
    docsEndpoints(isGateway ? '/watcher' : '', () => describeApi({ routes, rootRoutes, surfaces, serverUrl })),
  ];
  if (!surfaces.includes('plugin')) return finders;

  // Behind the gateway a browser's request for a page goes to Airflow, whose shim then asks for it here.
  const isForHostPage = (exchange: Exchange) => !isGateway || exchange.header(IDENTITY_HEADER) !== undefined;
  return [...finders, assetEndpoints(services), hostPageEndpoints(services, isForHostPage)];
}
