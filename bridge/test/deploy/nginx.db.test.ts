// Debian's nginx with the shipped file, in front of a real bridge. Only its addresses and paths are replaced.
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Agent, request, upgrade } from 'undici';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { repoRoot } from '../../../demo/src/paths.ts';
import { freePort } from '../../../demo/src/ports.ts';
import { makeCertificates } from '../connection/certificates.ts';
import { startDaemon } from '../connection/daemon.ts';
import { ADMIN_KEY, ago, createAirflowDb, NOW, startTestBridge } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';
import { run, shipped } from './shipped.ts';

const WITH_KEY = { authorization: `Bearer ${ADMIN_KEY}` };
let db;
let bridge;
let certificates;
let dispatcher: Agent;
let origin: string;
let plainOrigin: string;

/** In Airflow's place behind the gateway: it tells what reached it. */
async function startEcho() {
  const server = createServer(({ url, headers }, response) => response.end(JSON.stringify({ url, headers })));
  server.on('upgrade', (_request, socket) =>
    socket.end('HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n'),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closeWithFile(async () => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function startNginx(folder: string, replacements: Record<string, string>) {
  let site = shipped('nginx/airflow-watcher.conf');
  for (const [from, to] of Object.entries(replacements)) {
    expect(site).toContain(from);
    site = site.replace(from, to);
  }
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  const main = `daemon off; pid ${folder}/nginx.pid; error_log stderr notice; events {}`;
  writeFileSync(join(folder, 'nginx.conf'), `${main} http { access_log off; ${paths.join(' ')}\n${site} }`);
  chmodSync(folder, 0o755);
  await startDaemon('nginx', ['-e', 'stderr', '-c', join(folder, 'nginx.conf')], 'start worker process');
}

beforeAll(async () => {
  db = await createAirflowDb({ dialect: 'sqlite' });
  const env = { AIRFLOW_WATCHER_GATEWAY_TARGET: await startEcho(), AIRFLOW_WATCHER_TRUSTED_PROXIES: 'loopback' };
  const files = { 'watcher.yaml': 'keys: [{ name: writer, key: key-that-writes, grants: [write] }]' };
  bridge = await startTestBridge(db, { env, files });
  certificates = makeCertificates();
  const [plain, secure] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  await startNginx(bridge.cwd, {
    'server 127.0.0.1:8081': `server ${new URL(bridge.url).host}`,
    'listen 80': `listen ${plain}`,
    'listen 443': `listen ${secure}`,
    '/etc/ssl/airflow-watcher/fullchain.pem': certificates.server.cert,
    '/etc/ssl/airflow-watcher/privkey.pem': certificates.server.key,
  });
  [plainOrigin, origin] = [`http://${plain}`, `https://${secure}`];
  dispatcher = new Agent({ connect: { ca: readFileSync(certificates.ca) } });
  closeWithFile(() => dispatcher.destroy());
});

const ask = (path: string, options = {}) => request(origin + path, { dispatcher, ...options });

test('serves the API over TLS, and sends plain HTTP there', async () => {
  const answer = await ask('/api/v1/session', { headers: WITH_KEY });
  expect(await answer.body.json()).toMatchObject({ data: { dag_count: 8 } });
  const refusal = await ask('/api/v1/session');
  expect([refusal.statusCode, refusal.headers['strict-transport-security']]).toEqual([401, 'max-age=31536000']);
  const { statusCode, headers } = await request(`${plainOrigin}/docs?a=1`, { dispatcher });
  expect([statusCode, headers.location]).toEqual([308, 'https://watcher.example.com/docs?a=1']);
});

test("Airflow learns the caller's address, scheme and host, whatever the caller says they are", async () => {
  const claims = { 'x-forwarded-for': '203.0.113.9', 'x-forwarded-proto': 'http', 'x-forwarded-host': 'example.com' };
  const { host } = new URL(origin);
  expect(await (await ask('/dags/a%2Fb?c=d', { headers: claims })).body.json()).toMatchObject({
    url: '/dags/a%2Fb?c=d',
    headers: {
      host,
      'x-forwarded-host': host,
      'x-forwarded-proto': 'https',
      'x-forwarded-for': '127.0.0.1, 127.0.0.1',
    },
  });
});

test('events arrive one by one, while the stream is open', async () => {
  const events = (await ask('/api/v1/monitor/sse/alerts', { headers: WITH_KEY })).body[Symbol.asyncIterator]();
  expect(String((await events.next()).value)).toContain('event: connected');
  bridge.advance(15_000);
  expect(String((await events.next()).value)).toContain('event: heartbeat');
  await events.return?.();
  bridge.setNow(NOW);
});

test('a websocket passes', async () => {
  const { headers, socket } = await upgrade(`${origin}/socket`, { dispatcher, protocol: 'websocket' });
  socket.destroy();
  expect(headers.upgrade).toBe('websocket');
});

test("a body that is too large gets the bridge's own error", async () => {
  const headers = { authorization: 'Bearer key-that-writes', 'content-type': 'application/json' };
  const body = JSON.stringify({ padding: 'x'.repeat(1_100_000) });
  const answer = await ask('/api/v1/monitor/silences', { method: 'POST', headers, body });
  expect([answer.statusCode, answer.headers['content-type']]).toEqual([413, 'application/json']);
});

test('the gate of both CI snippets stops a deployment while a pipeline fails', async () => {
  const [gate] = parse(shipped('ci/gitlab-ci.yml'))['watcher-gate'].script;
  expect(parse(shipped('ci/github-actions.yml')).jobs.gate.steps.at(-1).run).toBe(gate);
  await db.addRun({ dagId: 'sales_orders', state: 'failed', endAt: ago({ minutes: 1 }) });
  await bridge.sync();
  const command = gate.replace('airflow-watcher', `"${process.execPath}" --import tsx src/cli/airflow-watcher.ts`);
  const env = { WATCHER_URL: origin, WATCHER_API_KEY: ADMIN_KEY, NODE_EXTRA_CA_CERTS: certificates.ca };
  const result = await run('/bin/sh', ['-c', command], { cwd: join(repoRoot, 'bridge'), env });
  expect(result).toEqual({ code: 1, output: expect.stringMatching(/sales_orders.*fail/i) });
});
