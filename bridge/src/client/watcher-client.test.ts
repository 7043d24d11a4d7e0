import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../http/listen.ts';
import { WatcherClient } from './index.ts';

const ok = (data) => [200, { status: 'success', data }];
const BUSY = [503, { status: 'error', code: 'NO_DATA_YET', message: 'No data yet' }];
const RETRY = ['/runs/{run_id}/actions/retry', { params: { run_id: 'r' }, body: {} }];

/** Gives the answers in turn; `drop` closes the connection, and `hang` never answers. */
async function serve(answers, options = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ url: request.url, headers: request.headers, at: Date.now() });
    const answer = answers.shift();
    if (answer === 'drop') request.socket.destroy();
    else if (answer !== 'hang')
      response.writeHead(answer[0], answer[2]).end(answer[1].trim?.() ?? JSON.stringify(answer[1]));
  });
  onTestFinished(() => server.close().closeAllConnections());
  const url = await listen(server, '127.0.0.1', 0);
  return { requests, client: new WatcherClient({ url: `${url}/api/v1/`, apiKey: 'k', maxWaitMs: 5, ...options }) };
}

test('a read is tried again after a lost connection and a 503, up to the limit', async () => {
  const { client, requests } = await serve(['drop', BUSY, ok(1), BUSY, BUSY, BUSY], { retries: 2 });
  expect(await client.get('/status')).toBe(1);
  await expect(client.get('/status')).rejects.toMatchObject({ status: 503, code: 'NO_DATA_YET' });
  expect(requests).toHaveLength(6);
});

test('Retry-After is waited out, unless it is longer than allowed', async () => {
  const limited = (seconds) => [429, {}, { 'retry-after': seconds }];
  const { client, requests } = await serve([limited('1'), ok(1), limited('60')], { maxWaitMs: 2000 });
  await client.get('/status');
  expect(requests[1].at - requests[0].at).toBeGreaterThan(950);
  await expect(client.get('/status')).rejects.toMatchObject({ retryAfterSeconds: 60 });
});

test('a write is repeated only under an idempotency key, and with the same one', async () => {
  const { client, requests } = await serve(['drop', 'drop', ok(1)]);
  await expect(client.post(...RETRY)).rejects.toMatchObject({ code: 'UNREACHABLE' });
  await client.post(RETRY[0], { ...RETRY[1], idempotencyKey: 'once' });
  expect(requests.map(({ headers }) => headers['idempotency-key'])).toEqual([undefined, 'once', 'once']);
});

test.each([
  [[403, { detail: { code: 'NOT_ALLOWED', message: 'Access denied' } }], 'NOT_ALLOWED', 'Access denied'],
  [[404, { detail: 'Not Found' }], 'NOT_FOUND', 'Not Found'],
  [[422, { detail: [{ loc: ['query', 'limit'], msg: 'Too big' }] }], 'INVALID_INPUT', 'query.limit: Too big'],
  [[200, '<html>'], 'BAD_ANSWER', expect.stringContaining('not JSON')],
])('%j fails at once with its cause', async (answer, code, message) => {
  const { client, requests } = await serve([answer]);
  await expect(client.get('/status')).rejects.toMatchObject({ code, message });
  expect(requests).toHaveLength(1);
});

test('a call ends at its time limit, or when it is aborted', async () => {
  await expect((await serve(['hang'], { timeoutMs: 20, retries: 0 })).client.get('/status')).rejects.toMatchObject({
    code: 'TIMED_OUT',
  });
  const signal = AbortSignal.timeout(20);
  await expect((await serve(['hang'])).client.get('/status', { signal })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
});

test('pages are fetched as they are needed, with the filters and encoded ids', async () => {
  const { client, requests } = await serve([
    ok({ runs: [1, 2], next_cursor: 'c' }),
    ok({ runs: [3], next_cursor: null }),
  ]);
  const seen = [];
  const inputs = { params: { pipeline_id: 'a/b' }, query: { status: 'failed' } };
  for await (const run of client.paginate('/pipelines/{pipeline_id}/runs', 'runs', inputs))
    seen.push([run, requests.length]);
  expect(seen.join(' ')).toBe('1,1 2,1 3,2');
  expect(requests[1].url).toBe('/api/v1/pipelines/a%2Fb/runs?status=failed&cursor=c');
  await expect(client.get('/runs/{run_id}', { params: { run_id: '..' } })).rejects.toThrow('run_id');
});

test('it loads nothing from outside its folder', () => {
  const files = readdirSync(import.meta.dirname).filter((name) => !name.endsWith('.test.ts'));
  const source = files.map((name) => readFileSync(join(import.meta.dirname, name), 'utf8')).join('');
  expect(source.match(/^(?:import|export) (?!type )[^;]* from '(?!\.\/).*/gm)).toBeNull();
});
