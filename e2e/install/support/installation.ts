import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { createAirflowDb } from '../../../bridge/test/support/airflow-db.ts';
import { closeWithFile } from '../../../bridge/test/support/open-resources.ts';
import { freePort } from '../../../demo/src/ports.ts';
import { startService } from '../../../demo/src/service.ts';

export const API_KEY = 'key-of-the-install-tests';
export const WITH_KEY = { Authorization: `Bearer ${API_KEY}` };
const THE_FAILURE = { count: 1, failures: [{ dag_id: 'weather_ingest', failed_tasks: [{ task_id: 'fetch' }] }] };

/** Outside the checkout, so that nothing resolves to its node_modules. */
export async function emptyFolder() {
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'watcher-install-')));
  closeWithFile(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export async function airflowDbWithFailure(options) {
  const db = await createAirflowDb(options);
  const tasks = [{ taskId: 'fetch', state: 'failed' }];
  const run = await db.addRun({ dagId: 'weather_ingest', state: 'failed', endAt: Date.now() - 60_000, tasks });
  return { db, run };
}

/** Runs an installed `airflow-watcher serve` with nothing of this process's environment. */
export async function serve(command: string, databaseUrl: string, path: string) {
  const home = await emptyFolder();
  const port = await freePort();
  const env = {
    PATH: path,
    AIRFLOW_HOME: home,
    AIRFLOW_WATCHER_DB_URI: databaseUrl,
    AIRFLOW_WATCHER_API_HOST: '127.0.0.1',
    AIRFLOW_WATCHER_API_PORT: String(port),
    AIRFLOW_WATCHER_API_KEYS: API_KEY,
  };
  const bridge = startService({ name: command, command: [command, 'serve'], env, cwd: home, logFile: `${home}/log` });
  const stop = closeWithFile(bridge.stop);
  const url = `http://127.0.0.1:${port}`;
  await bridge.waitUntilServing(`${url}/healthz`);
  return { url, stop };
}

export async function expectTheFailureAt(url: string, headers) {
  await expect.poll(async () => (await (await fetch(url, { headers })).json()).data).toMatchObject(THE_FAILURE);
}

/** A page, its script, and every chunk that the script leads to. */
export async function expectPagesAt(url: string, headers = {}) {
  const page = await fetch(`${url}/watcher/failures`, { headers });
  expect(await page.text()).toContain('src="/watcher/assets/watcher.js"');
  const names = new Set(['watcher.js']);
  for (const name of names) {
    const script = await fetch(`${url}/watcher/assets/${name}`);
    expect([name, script.status, script.headers.get('content-type')]).toEqual([name, 200, 'text/javascript']);
    for (const [, chunk] of (await script.text()).matchAll(/["'`]\.\/([\w.-]+-[\w-]{8}\.js)["'`]/g)) names.add(chunk);
  }
  expect([...names]).toContainEqual(expect.stringMatching(/^failures-page-/));
}

export async function expectApiDocsAt(url: string) {
  const files = ['openapi.json', 'docs/swagger-ui.css', 'docs/swagger-ui-bundle.js', 'docs/redoc.standalone.js'];
  for (const file of files) {
    const answer = await fetch(`${url}/${file}`);
    expect([file, answer.status, (await answer.text()).length > 100_000]).toEqual([file, 200, true]);
  }
}
