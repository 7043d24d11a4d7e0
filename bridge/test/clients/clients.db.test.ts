// The commands and the examples, each run as a process against the real bridge.
import { execFile } from 'node:child_process';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../../../demo/src/postgres.ts';
import { listen } from '../../src/http/listen.ts';
import { ago, createAirflowDb, startTestBridge } from '../support/index.ts';

const ROOT = join(import.meta.dirname, '../../..');
const TSX = createRequire(import.meta.url).resolve('tsx');
const KEYS = `keys:
  - {name: bot, key: bot, dags: [weather_backfill, sales_export], grants: [write, logs, ingest]}
  - {name: blind, key: blind, dags: ["nothing_*"]}
`;

let db;
let bridge;
let peerUrl;
const calls = [];

/** Slack's incoming webhook, and the two endpoints of Airflow's API that a retry needs. */
const peer = createServer(async (request, response) => {
  const body = request.method === 'POST' ? await json(request) : {};
  calls.push({ path: request.url, body });
  if (request.url === '/slack') response.writeHead(body.text ? 200 : 400).end(body.text ? 'ok' : 'no_text');
  else if (request.headers.authorization !== 'Bearer airflow') response.writeHead(401).end();
  else response.end(JSON.stringify({ task_instances: [{ task_id: 'prepare' }], total_entries: 1 }));
});

function run(file, args = [], variables = {}) {
  const env = {
    PATH: process.env.PATH,
    PYTHONDONTWRITEBYTECODE: '1',
    TSX_TSCONFIG_PATH: join(ROOT, 'examples/tsconfig.json'),
    AIRFLOW_WATCHER_BRIDGE_URL: bridge.url,
    WATCHER_API_KEY: 'bot',
    SLACK_WEBHOOK_URL: `${peerUrl}/slack`,
    ...variables,
  };
  const [program, ...options] = file.endsWith('.py') ? ['python3'] : [process.execPath, '--import', TSX];
  return new Promise((resolve) => {
    execFile(program, [...options, join(ROOT, file), ...args], { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: stdout + stderr }),
    );
  });
}

const cli = (line, variables) => run('bridge/src/cli/airflow-watcher.ts', line.split(' '), variables);
const ended = (code, text) => ({ code, output: expect.stringContaining(text) });

beforeAll(async () => {
  peerUrl = await listen(peer, '127.0.0.1', 0);
  db = await createAirflowDb({ dialect: 'sqlite' });
  await db.setHeartbeat('scheduler', ago({ seconds: 1 }));
  await db.addRun({ dagId: 'sales_export', runType: 'manual', endAt: ago({ minutes: 5 }) });
  const tasks = [{ taskId: 'prepare', state: 'failed' }];
  await db.addRun({
    dagId: 'weather_backfill',
    runId: 'bad\u001b[2J',
    runType: 'manual',
    state: 'failed',
    endAt: ago({ minutes: 5 }),
    tasks,
  });
  const env = { AIRFLOW_WATCHER_AIRFLOW_API_URL: peerUrl, AIRFLOW_WATCHER_AIRFLOW_API_TOKEN: 'airflow' };
  bridge = await startTestBridge(db, { env, files: { 'watcher.yaml': KEYS }, synced: false });
  await bridge.key('bot').post('/task-errors', {
    dag_id: 'weather_backfill',
    run_id: 'bad\u001b[2J',
    task_id: 'prepare',
    error: 'KeyError: region',
  });
  await bridge.sync();
});
afterAll(() => peer.close());

test('status lists what is wrong, and why explains it without control characters', async () => {
  expect(await cli('status')).toEqual(ended(0, 'FAILING: 2 pipelines: 1 failing.\n  failing  weather_backfill'));
  const why = await cli('why weather_backfill');
  expect(why).toEqual(ended(0, 'KeyError: region'));
  expect(why.output).toContain('bad\\u001b[2J');
  expect(why.output).not.toContain('\u001b');
});

test('the gate passes only what is known to be healthy', async () => {
  const passed = await cli('gate sales_* --json');
  expect([passed.code, JSON.parse(passed.output).passed]).toEqual([0, true]);
  expect(await cli('gate')).toEqual(ended(1, 'Gate failed'));
  expect(await cli('gate sales_export misspelt')).toEqual(ended(2, 'misspelt'));
  expect(await cli('gate', { WATCHER_API_KEY: 'blind' })).toEqual(ended(2, 'No pipeline'));
  expect(await cli('gate', { WATCHER_API_KEY: 'wrong' })).toEqual(ended(2, 'WATCHER_API_KEY'));
  expect(await cli(`gate --json --url http://127.0.0.1:${await freePort()}`)).toEqual(ended(2, '"UNREACHABLE"'));
});

test('the morning summary is the same from TypeScript and from Python', async () => {
  for (const file of ['morning-summary.ts', 'morning_summary.py']) {
    expect(await run(`examples/${file}`)).toEqual({ code: 0, output: '' });
  }
  const [first, second] = calls.filter(({ path }) => path === '/slack').map(({ body }) => body.text);
  expect(first).toContain('1 succeeded, 1 failed.\n- weather_backfill failed');
  expect(second).toBe(first);
});

test('the retry examples list the pipelines, and between them retry the run once', async () => {
  const listed = 'sales_export: healthy\nweather_backfill: failing\n';
  expect(await run('examples/retry-failed-run.ts', ['weather_backfill'])).toEqual({
    code: 0,
    output: `${listed}  retry succeeded\n`,
  });
  expect(await run('examples/retry_failed_run.py', ['weather_backfill'])).toEqual({
    code: 0,
    output: `${listed}  retry succeeded earlier\n`,
  });
  expect(calls.filter(({ path }) => /clear/i.test(path))).toHaveLength(1);
});

test('an import error fails the gate', async () => {
  await db.addImportError({ file: 'sales.py' });
  await bridge.sync();
  expect(await cli('gate sales_export')).toEqual(ended(1, 'fails to import'));
});
