import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { echoRoute, gate } from '../../test/http/probe-routes.ts';
import { KEY, login, startProbe, WEATHER_KEY } from '../../test/http/probe-server.ts';
import { RawReply } from '../features/common/route.ts';

const JSON_KEY = { ...KEY, 'content-type': 'application/json' };
const routes = [
  echoRoute('/ping'),
  echoRoute('/bodiless', { method: 'post' }),
  echoRoute('/notes', { method: 'post', body: z.object({ text: z.string(), extra: z.unknown().optional() }) }),
];

describe('the rate limit', () => {
  test('comes first, counts refusals, and spares /healthz and signed-in users', async () => {
    const { call } = await startProbe({ routes, settings: { RATE_LIMIT_RPM: '2' } });
    expect([(await call('/api/v1/ping')).status, (await call('/nothing')).status]).toEqual([401, 404]);
    const refused = await call('/api/v1/nothing', { ...KEY, 'x-forwarded-for': '192.0.2.1' });
    expect(refused).toMatchObject({ status: 429, body: { error: 'Rate limit exceeded' } });
    expect(refused.headers['retry-after']).toBe(String(refused.body.retry_after));
    expect((await call('/healthz')).status).toBe(200);
    expect((await call('/api/watcher/ping', await login())).status).toBe(200);
  });

  test('behind a trusted proxy, counts the address that the proxy saw', async () => {
    const { call } = await startProbe({ routes, settings: { RATE_LIMIT_RPM: '1', TRUSTED_PROXIES: 'loopback' } });
    const from = async (chain) => (await call('/api/v1/ping', { ...KEY, 'x-forwarded-for': chain })).status;
    expect([await from('192.0.2.1'), await from('192.0.2.2'), await from('192.0.2.9, 192.0.2.1')]).toEqual([
      200, 200, 429,
    ]);
  });
});

describe('bodies', () => {
  const settings = { MAX_BODY_BYTES: '1000', MAX_JSON_DEPTH: '3' };
  const large = JSON.stringify({ text: 'x'.repeat(5000) });
  const gzip = { 'content-encoding': 'gzip' };

  test.each([
    ['plain JSON', {}, '{"text":"[[[[\\"{{{{","extra":[[1]]}', 200, undefined],
    ['gzipped JSON', gzip, gzipSync('{"text":"a"}'), 200, undefined],
    ['a declared size over the limit', {}, large, 413, 'BODY_TOO_LARGE'],
    ['chunks over the limit', { 'transfer-encoding': 'chunked' }, large, 413, 'BODY_TOO_LARGE'],
    ['gzip that unpacks to over the limit', gzip, gzipSync(large), 413, 'BODY_TOO_LARGE'],
    ['deep nesting', {}, '{"text":"a","extra":[[[1]]]}', 400, 'BODY_TOO_DEEP'],
    ['broken JSON', {}, '{"text"', 400, 'BAD_REQUEST'],
    ['broken gzip', gzip, 'plain', 400, 'BAD_REQUEST'],
    ['a form', { 'content-type': 'text/plain' }, '{"text":"a"}', 415, 'UNSUPPORTED_BODY'],
  ])('%s', async (_name, headers, body, status, code) => {
    const { call } = await startProbe({ routes, settings });
    const answer = await call('/api/v1/notes', { ...JSON_KEY, ...headers }, { method: 'POST', body });
    expect([answer.status, answer.body.code]).toEqual([status, code]);
  });

  test('a wrong field is named, and a route that takes no body ignores one', async () => {
    const { call } = await startProbe({ routes, settings });
    const wrong = await call('/api/v1/notes', JSON_KEY, { method: 'POST', body: '{"text":1}' });
    expect(wrong).toMatchObject({ status: 422, body: { detail: [{ loc: ['body', 'text'] }] } });
    expect((await call('/api/v1/bodiless', JSON_KEY, { method: 'POST', body: `{${large}` })).status).toBe(200);
  });
});

describe('the time limit', () => {
  const settings = { REQUEST_TIMEOUT_SECONDS: '0.05' };

  test('answers 504, and a write that still finishes is recorded with its result', async () => {
    const { open, opened } = gate();
    const slow = echoRoute('/slow', { method: 'post', handler: () => opened.then(() => 'done') });
    const { call, finished } = await startProbe({ routes: [slow], settings });
    const answer = await call('/api/v1/slow', KEY, { method: 'POST' });
    expect(answer).toMatchObject({ status: 504, body: { error: 'Request timed out' } });
    open();
    await expect.poll(() => finished).toMatchObject([{ status: 504, result: 'done' }]);
  });

  test('covers a body that never ends', async () => {
    const { url, finished } = await startProbe({ routes, settings });
    const sending = request(`${url}/api/v1/notes`, { method: 'POST', headers: JSON_KEY }).on('error', () => {});
    sending.write('{');
    expect((await once(sending, 'response'))[0].statusCode).toBe(504);
    await expect.poll(() => finished).toMatchObject([{ status: 504, result: undefined }]);
  });
});

describe('streams', () => {
  async function openStream() {
    const ended = gate();
    const events = new RawReply('text/event-stream', async function* (signal, recheckCaller) {
      yield `data: ${(await recheckCaller()).name}\n\n`;
      if (!signal.aborted) await once(signal, 'abort');
      ended.open();
    });
    const probe = await startProbe({ routes: [echoRoute('/events', { handler: () => events })] });
    const reader = (await fetch(`${probe.url}/api/v1/events`, { headers: KEY })).body.getReader();
    expect(Buffer.from((await reader.read()).value).toString()).toBe('data: key-1\n\n');
    return { probe, reader, ended: ended.opened };
  }

  test('are written as they come, and end when the caller leaves', async () => {
    const { reader, ended } = await openStream();
    await reader.cancel();
    await ended;
  });

  test('do not hold up a shutdown', async () => {
    const { probe, reader, ended } = await openStream();
    await Promise.all([probe.close(), ended]);
    await expect(reader.read()).rejects.toThrow();
  });
});

test('a shutdown lets a request under way finish', async () => {
  const [began, released] = [gate(), gate()];
  const handler = () => {
    began.open();
    return released.opened.then(() => 'done');
  };
  const { call, close } = await startProbe({ routes: [echoRoute('/slow', { handler })] });
  const answer = call('/api/v1/slow', KEY);
  await began.opened;
  const closed = close();
  released.open();
  expect((await answer).data).toBe('done');
  await closed;
});

test("root routes take their surface's credentials, and are 404 while off", async () => {
  const handler = ({ caller }) => new RawReply('text/plain', caller?.name ?? 'nobody');
  const root = (path, surface, allowAnonymous, enabled) => ({ path, surface, allowAnonymous, enabled, handler });
  const { call } = await startProbe({
    rootRoutes: [
      root('/metrics', 'standalone', false, true),
      root('/watcher/metrics', 'plugin', true, true),
      root('/watcher/off', 'plugin', true, false),
    ],
  });
  expect((await call('/metrics')).status).toBe(401);
  expect((await call('/metrics', WEATHER_KEY)).text).toBe('key-2');
  expect((await call('/watcher/metrics')).text).toBe('nobody');
  expect((await call('/watcher/metrics', await login())).text).toBe('user');
  expect((await call('/watcher/off')).status).toBe(404);
});

test('only listed sites may call from a browser, and never under a login', async () => {
  const origin = 'https://ops.example.com';
  const { call } = await startProbe({ routes, settings: { CORS_ORIGINS: origin } });
  const allowedOrigin = async (path, headers, method) =>
    (await call(path, headers, { method })).headers['access-control-allow-origin'];
  expect((await call('/api/v1/notes', { origin }, { method: 'OPTIONS' })).status).toBe(200);
  expect(await allowedOrigin('/api/v1/ping', { ...KEY, origin })).toBe(origin);
  expect(await allowedOrigin('/api/v1/ping', { ...KEY, origin: 'https://other.example.com' })).toBeUndefined();
  expect(await allowedOrigin('/api/watcher/notes', { origin }, 'OPTIONS')).toBeUndefined();
});
