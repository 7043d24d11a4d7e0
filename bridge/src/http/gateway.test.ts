import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { jwtVerify } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { echoRoute, failuresRoute } from '../../test/http/probe-routes.ts';
import { KEY, login, SECRET, startProbe } from '../../test/http/probe-server.ts';
import { listen } from './listen.ts';

const BASE = '/team/airflow';
const COOKIE = { cookie: 'session=weather' };

/** Keeps the shim's rules for `/watcher/identity`, and otherwise answers with what it was sent. */
async function startGateway(shimSecret = SECRET) {
  const key = createHmac('sha256', shimSecret).update('airflow-watcher identity v1').digest();
  const seen = { identityRequests: 0, isSignedIn: true, download: undefined };
  const airflow = createServer(async (incoming, response) => {
    const { url, method, headers } = incoming;
    if (url === `${BASE}/watcher/identity`) {
      seen.identityRequests++;
      const expected = { issuer: 'airflow-watcher-bridge', audience: 'airflow-watcher-shim' };
      const proof = await jwtVerify(headers['x-watcher-gateway'], key, expected).catch(() => null);
      if (!proof) return response.writeHead(403).end();
      if (headers.cookie !== COOKIE.cookie || !seen.isSignedIn) return response.writeHead(401).end();
      return response.end(JSON.stringify({ identity: (await login({ read: ['weather'] }))['x-watcher-identity'] }));
    }
    if (url === `${BASE}/log`) {
      seen.download = response;
      return response.write('first line\n');
    }
    const location = `http://${headers.host}${BASE}/home`;
    response.writeHead(302, { location, 'set-cookie': ['a=1', 'b=2; HttpOnly'], 'content-type': 'application/json' });
    response.end(JSON.stringify({ url, method, headers, body: await text(incoming) }));
  });
  airflow.on('upgrade', (_request, socket) => {
    socket.write('HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
    socket.on('error', () => {}).pipe(socket);
  });
  const stopAirflow = () => airflow.close().closeAllConnections();
  onTestFinished(stopAirflow);
  const settings = { GATEWAY_TARGET: await listen(airflow, '127.0.0.1', 0), BASE_URL: `http://localhost:8080${BASE}` };
  return { ...(await startProbe({ routes: [failuresRoute, echoRoute('/health')], settings })), seen, stopAirflow };
}

test("Airflow's requests pass as they came, and its redirects and cookies come back intact", async () => {
  const { call, url } = await startGateway();
  const forged = { ...(await login()), 'x-watcher-gateway': 'x', 'x-forwarded-for': '192.0.2.1' };
  const { status, headers, body } = await call(`${BASE}/login/?next=%2Fa`, forged, { method: 'POST', body: 'user=a' });
  expect([status, headers.location, headers['set-cookie']]).toEqual([
    302,
    `${url}${BASE}/home`,
    ['a=1', 'b=2; HttpOnly'],
  ]);
  expect(headers['content-security-policy']).toBeUndefined();
  expect(body).toMatchObject({ url: `${BASE}/login/?next=%2Fa`, method: 'POST', body: 'user=a' });
  expect(body.headers['x-forwarded-for']).toBe('127.0.0.1');
  expect(Object.keys(body.headers).filter((name) => name.startsWith('x-watcher'))).toEqual([]);
});

test("only Watcher's own paths are answered here", async () => {
  const { call } = await startGateway();
  for (const path of ['/api/v1/dags', '/api/v1/health', '/watcher/dashboard', '/docs', '/openapi.json']) {
    expect((await call(BASE + path, KEY)).body.url).toBe(BASE + path);
  }
  expect((await call(`${BASE}/api/v1/health/`, KEY)).data.caller).toBe('key-1');
  expect((await call(`${BASE}/api/v1/failures`)).headers.location).toBe(`${BASE}/api/v1/failures/`);
  expect((await call(`${BASE}/watcher/openapi.json`)).body.servers).toEqual([{ url: BASE }]);
});

test("the shim's own request for a page is answered, not sent round again", async () => {
  const { call } = await startGateway();
  const page = await call('/watcher/dashboard', { ...(await login()), 'x-forwarded-prefix': BASE });
  expect(page.text).toContain(`data-base="${BASE}"`);
});

test('a cookie is traded for an identity, which is kept briefly; the identity header is ignored', async () => {
  const { call, seen, state } = await startGateway();
  const path = `${BASE}/api/watcher/failures`;
  expect((await call(path, await login())).status).toBe(401);
  expect((await call(path, { ...COOKIE, ...(await login()) })).data.scope).toEqual(['weather']);
  expect([(await call(path, COOKIE)).status, seen.identityRequests]).toEqual([200, 1]);
  expect((await call(path, { cookie: 'session=other' })).status).toBe(401);
  seen.isSignedIn = false;
  state.now += 4000;
  expect((await call(path, COOKIE)).status).toBe(401);
});

test('a shim with another secret is named as the cause', async () => {
  const { call } = await startGateway('another');
  const { status, body } = await call(`${BASE}/api/watcher/failures`, COOKIE);
  expect([status, body.message]).toEqual([503, expect.stringContaining('same secret')]);
});

test('a download streams, and either side ending it ends the other', async () => {
  const { url, seen } = await startGateway();
  async function begin() {
    const reader = (await fetch(`${url}${BASE}/log`)).body.getReader();
    expect(Buffer.from((await reader.read()).value).toString()).toBe('first line\n');
    return reader;
  }
  const abandoned = await begin();
  await Promise.all([once(seen.download, 'close'), abandoned.cancel()]);
  const cutShort = await begin();
  seen.download.destroy();
  await expect(cutShort.read()).rejects.toThrow();
});

test('websockets pass through, and do not hold up a shutdown', async () => {
  const { url, close } = await startGateway();
  const upgrading = request(`${url}${BASE}/ws`, { headers: { connection: 'Upgrade', upgrade: 'websocket' } }).end();
  const [, socket] = await once(upgrading, 'upgrade');
  socket.write('ping');
  expect(String((await once(socket, 'data'))[0])).toBe('ping');
  await Promise.all([close(), once(socket, 'close')]);
});

test('with Airflow down, the gateway says so and keys still work', async () => {
  const { call, stopAirflow } = await startGateway();
  stopAirflow();
  expect(await call(`${BASE}/home`)).toMatchObject({ status: 502, text: expect.stringContaining('not answering') });
  expect((await call(`${BASE}/api/watcher/failures`, COOKIE)).body.code).toBe('BACKEND_DOWN');
  expect((await call(`${BASE}/api/v1/failures/`, KEY)).status).toBe(200);
});
