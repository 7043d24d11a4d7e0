// Airflow's web server with the shim, as far as the doctor asks it. The browser tests run it against the real one.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { jwtVerify } from 'jose';
import { SECRET } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';

export const API_LOGIN = { username: 'api_user', password: 'password-of-the-api-user' };
const BASE_PATH = '/team/airflow';
const TOKEN = 'token-of-the-api-user';

type Answer = [status: number, body?: object];
const refusal = (status: number): Answer => [status, { status: 'error' }];

export async function startWebServer(bridgeUrl: () => string) {
  const healthy = () => ({
    version: '3.3.0',
    hasShim: true,
    secret: SECRET,
    bridgeUrl: undefined as string | undefined,
    aheadMs: 0,
    /** The status of a proxy that answers in Airflow's place, or `silent`. */
    inFront: undefined as number | 'silent' | undefined,
  });
  const state = healthy();
  const now = () => new Date(Date.now() + state.aheadMs);

  async function shim(path: string, { headers }: IncomingMessage): Promise<Answer> {
    if (path !== '/watcher/identity') {
      const forwarded = await fetch((state.bridgeUrl ?? bridgeUrl()) + path).catch(() => null);
      return forwarded ? [forwarded.status] : refusal(503);
    }
    const key = createHmac('sha256', state.secret).update('airflow-watcher identity v1').digest();
    const claims = { issuer: 'airflow-watcher-bridge', audience: 'airflow-watcher-shim', currentDate: now() };
    return jwtVerify(String(headers['x-watcher-gateway']), key, claims).then(
      () => refusal(401),
      () => refusal(403),
    );
  }

  async function route(request: IncomingMessage): Promise<Answer> {
    const path = request.url?.startsWith(BASE_PATH) ? request.url.slice(BASE_PATH.length) : '';
    const isAirflow2 = state.version.startsWith('2');
    const api = isAirflow2 ? '/api/v1' : '/api/v2';
    if (path.startsWith('/watcher/') && state.hasShim) return shim(path, request);
    if (path === `${api}/version`) return [200, { version: state.version }];
    if (path === '/auth/token' && !isAirflow2)
      return (await text(request)) === JSON.stringify(API_LOGIN) ? [201, { access_token: TOKEN }] : [401];
    if (path === `${api}/dags?limit=1`) {
      const expected = isAirflow2 ? `Basic ${btoa(`${API_LOGIN.username}:${API_LOGIN.password}`)}` : `Bearer ${TOKEN}`;
      return request.headers.authorization === expected ? [200, { dags: [] }] : [401];
    }
    return [isAirflow2 || path.startsWith('/api/') ? 404 : 200];
  }

  const server = createServer(async (request, response) => {
    if (state.inFront === 'silent') return;
    const [status, body] = state.inFront ? [state.inFront] : await route(request);
    response.writeHead(status, { date: now().toUTCString() }).end(body ? JSON.stringify(body) : '<html></html>');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  closeWithFile(async () => {
    server.closeAllConnections();
    server.close();
  });
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${BASE_PATH}`;
  return { url, state, mend: () => Object.assign(state, healthy()) };
}
