import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { echoRoute, failuresRoute } from '../../../test/http/probe-routes.ts';
import { KEY, login, SECRET, startProbe, WEATHER_KEY } from '../../../test/http/probe-server.ts';
import { signIdentity } from '../../../test/support/sign-identity.ts';
import { Reply } from '../../features/common/route.ts';
import { dagParams, scopeQuery } from '../../features/common/schemas.ts';
import { backendDown } from '../../support/errors.ts';

const routes = [
  failuresRoute,
  echoRoute('/overview'),
  echoRoute('/health/{dag_id}', { params: dagParams }),
  echoRoute('/health/components'),
  echoRoute('/dependencies/impact/{dag_id}/{task_id}', { params: dagParams.extend({ task_id: z.string() }) }),
  echoRoute('/health', {
    query: scopeQuery,
    cacheable: true,
    handler: ({ scope }) => new Reply({ status: scope.isAll ? 'degraded' : 'healthy', timestamp: 't', score: 1 }, 503),
  }),
  echoRoute('/status', { worksUnsynced: true, surfaces: ['plugin'] }),
  echoRoute('/down', { handler: () => Promise.reject(backendDown('Airflow is away')) }),
  echoRoute('/broken', { handler: () => Promise.reject(new Error('select secret from table')) }),
];

test('each surface has its own envelope', async () => {
  const { call } = await startProbe({ routes });
  const standalone = await call('/api/v1/overview/', KEY);
  expect(standalone.body).toMatchObject({ status: 'success', message: null, timestamp: '2026-03-27T12:34:56.789000Z' });
  expect(standalone.body.freshness).toMatchObject({ synced_at: '2026-03-27T12:34:56.789000+00:00', stale: false });
  const plugin = await call('/api/watcher/overview', await login());
  expect(Object.keys(plugin.body)).toEqual(['status', 'data', 'timestamp', 'freshness']);
  expect(plugin.body.timestamp).toBe('2026-03-27T12:34:56.789000+00:00');
});

test.each(['/api/v1/overview/', '/api/v1/failures', '/api/v1/nothing', '/nothing', '/healthz'])(
  '%s carries the standard headers',
  async (path) => {
    const { call } = await startProbe({ routes });
    const { headers } = await call(path, { origin: 'https://elsewhere.example' });
    expect(headers).toMatchObject({
      'x-api-version': '1.0',
      'x-request-id': expect.stringMatching(/^[0-9a-f]{16}$/),
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'strict-origin-when-cross-origin',
      'x-frame-options': 'DENY',
      'cache-control': 'no-store',
      'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
    });
    expect(headers['access-control-allow-origin']).toBeUndefined();
    expect((await call(path, { 'x-request-id': 'mine' })).headers['x-request-id']).toBe('mine');
  },
);

test('the standalone API redirects the other slash, and the plugin does not', async () => {
  const { call } = await startProbe({ routes });
  expect(await call('/api/v1/failures?hours=2')).toMatchObject({
    status: 307,
    headers: { location: '/api/v1/failures/?hours=2' },
  });
  expect((await call('/api/v1/health/a%2Fb/')).headers.location).toBe('/api/v1/health/a%2Fb');
  expect((await call('/api/watcher/failures/', await login())).status).toBe(404);
});

test('a fixed segment wins over a parameter, which is decoded even when malformed', async () => {
  const { call } = await startProbe({ routes });
  expect((await call('/api/v1/health/components', KEY)).data.params).toEqual({});
  expect((await call('/api/v1/health/a%2Fb%20%C3%A9', KEY)).data.params).toEqual({ dag_id: 'a/b é' });
  expect((await call('/api/v1/health/100%', KEY)).data.params).toEqual({ dag_id: '100%' });
});

test('checks come in the order 404 or 405, 401, 422 or 400, 403', async () => {
  const { call } = await startProbe({ routes });
  const bad = '/api/v1/failures/?hours=0&dag_id=sales';
  const long = `/api/v1/dependencies/impact/sales/${'t'.repeat(251)}`;
  expect((await call('/api/v1/status')).body).toEqual({ detail: 'Not Found' });
  expect((await call(bad, {}, { method: 'POST' })).body).toEqual({ detail: 'Method Not Allowed' });
  const message = 'Authentication required';
  expect(await call(bad)).toMatchObject({
    status: 401,
    body: { detail: { status: 'error', error: message, message } },
  });
  expect((await call(bad, WEATHER_KEY)).status).toBe(422);
  expect((await call(long)).status).toBe(401);
  expect(await call(long, WEATHER_KEY)).toMatchObject({ status: 400, body: { detail: expect.any(String) } });
  expect((await call(long.replace('/v1', '/watcher'), await login())).status).toBe(200);
  expect(await call('/api/v1/failures/?dag_id=sales', WEATHER_KEY)).toMatchObject({
    status: 403,
    body: { detail: { error: 'Access denied for this DAG' } },
  });
});

test("another team's DAG is refused in the path, and matches nothing as a filter", async () => {
  const { call } = await startProbe({ routes });
  const weather = await login({ read: ['weather'] });
  expect(await call('/api/watcher/health/unknown', weather)).toMatchObject({
    status: 403,
    body: { error: 'Access denied' },
  });
  expect((await call('/api/v1/health/sales', WEATHER_KEY)).status).toBe(403);
  const scopeOf = async (search) => (await call(`/api/watcher/failures?${search}`, weather)).data.scope;
  expect(await scopeOf('dag_id=sales')).toEqual([]);
  expect(await scopeOf('tag=public')).toEqual(['weather']);
  expect(await scopeOf('owner=sales-team')).toEqual([]);
});

test('a refusal carries its code and when to retry; a fault only a log id', async () => {
  const { call, logs } = await startProbe({ routes });
  expect(await call('/api/v1/down', KEY)).toMatchObject({
    status: 503,
    headers: { 'retry-after': '30', 'x-watcher-stale': 'false' },
    body: { error: 'Airflow is away', code: 'BACKEND_DOWN', retry_after: 30 },
  });
  const { status, body, text } = await call('/api/v1/broken', KEY);
  expect([status, body.message]).toEqual([500, 'An internal error occurred']);
  expect(text).not.toMatch(/select|broken/);
  expect(logs.find((line) => line.message.includes(body.log_id)).exception).toContain('select secret');
});

test('before the first sync, routes refuse and name the cause', async () => {
  const { call, state } = await startProbe({ routes });
  Object.assign(state, { syncedAt: null, problem: 'The database refused the password' });
  expect(await call('/api/v1/failures/', KEY)).toMatchObject({
    status: 503,
    headers: { 'x-watcher-stale': 'true' },
    body: { code: 'NO_DATA_YET', message: 'No data yet: The database refused the password' },
  });
  expect((await call('/api/watcher/status', await login())).status).toBe(200);
  expect((await call('/api/watcher/health')).body.message).toBe('No data yet');
});

describe('health', () => {
  test('a probe without a login gets only the status of the whole installation', async () => {
    const { call, state } = await startProbe({ routes });
    state.problem = 'The database refused the password';
    expect((await call('/api/watcher/health', await login())).data.score).toBe(1);
    const probe = await call('/api/watcher/health?tag=money');
    expect([probe.status, probe.data]).toEqual([503, { status: 'degraded', timestamp: 't' }]);
    expect(probe.text).not.toContain('password');
    expect((await call('/api/v1/health/')).status).toBe(401);
  });

  test('is unknown to a user whose permissions cannot be read', async () => {
    const { call } = await startProbe({ routes });
    const unresolved = { 'x-watcher-identity': await signIdentity(SECRET, { sub: 'user', uid: 1 }) };
    expect((await call('/api/watcher/failures', unresolved)).data.scope).toEqual([]);
    expect(await call('/api/watcher/health', unresolved)).toMatchObject({ status: 503, body: { status: 'error' } });
  });

  test('/healthz says 200 even when the database does not answer', async () => {
    const { call, state } = await startProbe();
    state.databaseAnswers = false;
    const { status, body } = await call('/healthz');
    expect([status, body]).toEqual([
      200,
      { status: 'degraded', db_connected: false, uptime_seconds: expect.any(Number) },
    ]);
  });
});

test('every request to a route is logged and announced, refused ones too', async () => {
  const { call, finished, logs } = await startProbe({ routes });
  await call('/api/v1/health/sales?key=secret', WEATHER_KEY);
  expect(finished).toMatchObject([
    { route: { path: '/health/{dag_id}' }, status: 403, caller: { name: 'key-2' }, params: { dag_id: 'sales' } },
  ]);
  expect(logs.at(-1)).toMatchObject({ message: 'GET /api/v1/health/sales 403', request_id: finished[0].requestId });
});
