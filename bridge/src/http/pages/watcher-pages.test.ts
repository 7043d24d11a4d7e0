import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { startProbe } from '../../../test/http/probe-server.ts';

const root = await mkdtemp(join(tmpdir(), 'watcher-pages-'));
const PAGES_DIR = join(root, 'pages');
await mkdir(PAGES_DIR);
await writeFile(join(root, 'outside.txt'), 'private');
await writeFile(join(PAGES_DIR, 'watcher.js'), 'entry');
await writeFile(join(PAGES_DIR, 'chart-B3x_k9Qa.js'), 'chunk');
await writeFile(join(PAGES_DIR, 'chart-B3x_k9Qa.js.br'), brotliCompressSync('chunk'));
afterAll(() => rm(root, { recursive: true }));

const start = () => startProbe({ settings: { PAGES_DIR } });

test("the host page names Airflow's base path and version, and only Airflow may frame it", async () => {
  const { text, headers } = await (await start()).call('/watcher/failures', { 'x-forwarded-prefix': '/team/airflow/' });
  expect(text).toContain('<div id="airflow-watcher" data-base="/team/airflow" data-airflow="2"></div>');
  expect(text).toContain('src="/team/airflow/watcher/assets/watcher.js"');
  expect(headers['content-security-policy']).toContain("frame-ancestors 'self'");
  expect(headers['x-frame-options']).toBe('SAMEORIGIN');
});

test.each(['//other.example', '/a"><script>', 'https://other.example', '/\\other.example', '/a/../b', '/a&quot;'])(
  'the prefix %s is refused',
  async (prefix) => {
    const { status, body } = await (await start()).call('/watcher/failures', { 'x-forwarded-prefix': prefix });
    expect([status, body.message]).toEqual([400, 'X-Forwarded-Prefix is not a plain URL path']);
  },
);

test('the entry script is revalidated, and hashed chunks are kept and sent precompressed', async () => {
  const { call } = await start();
  const entry = await call('/watcher/assets/watcher.js', { range: 'bytes=4-1' });
  expect([entry.text, entry.headers['cache-control']]).toEqual(['entry', 'no-cache']);
  expect((await call('/watcher/assets/watcher.js', { 'if-none-match': entry.headers.etag })).status).toBe(304);

  const chunk = await call('/watcher/assets/chart-B3x_k9Qa.js', { 'accept-encoding': 'gzip, br' });
  expect(chunk.headers).toMatchObject({
    'cache-control': 'public, max-age=31536000, immutable',
    'content-encoding': 'br',
    'content-type': 'text/javascript',
  });
  expect(brotliDecompressSync(chunk.bytes).toString()).toBe('chunk');
});

test.each(['gone-B3x_k9Qa.js', '../outside.txt', '%2e%2e/outside.txt', ''])(
  'the asset "%s" is an uncached 404',
  async (name) => {
    const { status, headers } = await (await start()).call(`/watcher/assets/${name}`);
    expect([status, headers['cache-control']]).toEqual([404, 'no-store']);
  },
);

test('the API alone has no pages', async () => {
  const { call } = await startProbe({ mode: 'api', settings: { PAGES_DIR } });
  expect([(await call('/watcher/failures')).status, (await call('/watcher/assets/watcher.js')).status]).toEqual([
    404, 404,
  ]);
});
