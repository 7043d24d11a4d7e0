// One story, in order: the wheel in Airflow 3, set up as a managed service would be, with Airflow's options alone.
import { mkdir, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { listen } from '../../bridge/src/http/listen.ts';
import { runCommand } from '../../demo/src/command.ts';
import { cleanAirflow, logIn, processes, processIds } from './support/clean-airflow.ts';
import { API_KEY, expectPagesAt, expectTheFailureAt, WITH_KEY } from './support/installation.ts';

const FIXTURES = join(import.meta.dirname, 'fixtures');
const SECRET_KEY = 'secret-key-from-the-backend';

let airflow, server, login;
const slackMessages = [];
const slack = createServer(async (request, response) => {
  slackMessages.push(await text(request));
  response.end('ok');
});

beforeAll(async () => {
  airflow = await cleanAirflow('3');
  const files = {
    database: airflow.databaseUrl,
    'secret-key': SECRET_KEY,
    slack: await listen(slack, '127.0.0.1', 0),
    'watcher.yaml': `keys: [{ name: tests, key: ${API_KEY}, grants: [ingest, logs] }]`,
  };
  for (const [name, content] of Object.entries(files)) await writeFile(join(airflow.folder, name), content);
  Object.assign(airflow.env, {
    PYTHONPATH: FIXTURES,
    AIRFLOW__API__BASE_URL: airflow.url,
    AIRFLOW__API__SECRET_KEY_SECRET: 'secret-key',
    AIRFLOW__CORE__AUTH_MANAGER: 'airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager',
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: undefined,
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_CMD: `/bin/cat ${join(airflow.folder, 'database')}`,
    AIRFLOW__SECRETS__BACKEND: 'file_backend.FileBackend',
    AIRFLOW__WATCHER__CONFIG_FILE: join(airflow.folder, 'watcher.yaml'),
    AIRFLOW__WATCHER__SLACK_WEBHOOK_URL_SECRET: 'slack',
  });
});
afterAll(() => slack.close());

test('a command that loads the plugin starts no bridge', async () => {
  expect(await airflow.command('airflow', 'plugins', '--output', 'json')).toContain('watcher-failures');
  expect(await airflow.watchersProcesses()).toEqual([]);
});

test('two workers start one bridge on loopback, with no secret on a command line or in the log', async () => {
  server = await airflow.startWebServer(2);
  await expect.poll(airflow.log).toMatch(/(Application startup complete.*){2}/s);
  await expect.poll(airflow.log).toContain('Listening on 127.0.0.1');
  await expect.poll(airflow.watchersProcesses).toHaveLength(2);
  expect(await airflow.bridges()).toHaveLength(1);
  const visible = JSON.stringify(await processes()) + (await airflow.log());
  for (const secret of [SECRET_KEY, airflow.databaseUrl]) expect(visible).not.toContain(secret);
  expect(await airflow.log()).not.toContain('not a known setting');
});

test('after a login, the pages and the data are there', async () => {
  login = await logIn(`${airflow.url}/auth/login/`);
  await expectTheFailureAt(`${airflow.url}/api/watcher/failures`, login);
  await expectPagesAt(airflow.url, login);
});

test('a task on another host gets its error to the bridge through the web server', async () => {
  const elsewhere = join(airflow.folder, 'another-host');
  await mkdir(elsewhere);
  const env = { ...airflow.env, TMPDIR: elsewhere };
  await runCommand(join(airflow.bin, 'python'), [join(FIXTURES, 'report_error.py'), airflow.run.runId], { env });
  await expect.poll(airflow.log).toMatch(/POST \/api\/v1\/task-errors 20\d/);
  expect(await airflow.log()).toContain('/watcher/api/v1/task-errors');
});

test("a DAG's gate finds the bridge the same way", async () => {
  const env = { ...airflow.env, TMPDIR: join(airflow.folder, 'another-host') };
  const said = await runCommand(join(airflow.bin, 'python'), [join(FIXTURES, 'close_gate.py'), API_KEY], { env });
  expect(said).toContain("This key sees no monitor named 'Orders'");
  expect(await airflow.log()).toContain('/watcher/api/v1/data/monitors');
});

test('an OpenLineage event gets through with a key, and not without', async () => {
  const event = {
    eventType: 'COMPLETE',
    eventTime: new Date().toISOString(),
    producer: 'https://example.com/producer',
    schemaURL: 'https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs/RunEvent',
    run: { runId: crypto.randomUUID() },
    job: { namespace: 'default', name: 'weather_ingest.load' },
    outputs: [{ namespace: 'postgres://warehouse:5432', name: 'weather.public.observations' }],
  };
  const post = (headers) =>
    fetch(`${airflow.url}/watcher/api/v1/lineage`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json', ...headers },
      body: JSON.stringify(event),
    });
  expect((await post(WITH_KEY)).ok).toBe(true);
  expect((await post(login)).status).toBe(401);
  expect((await post({ Authorization: 'Bearer wrong' })).status).toBe(401);
});

test('an alert goes out, to an address from the secrets backend', async () => {
  await expect.poll(() => slackMessages.join()).toMatch(/scheduler|weather_ingest/i);
});

test("the wheel's command finds the bridge and its settings", async () => {
  airflow.env.WATCHER_API_KEY = API_KEY;
  const status = JSON.parse(await airflow.command('airflow-watcher', 'status', 'weather_ingest', '--json'));
  expect(status.pipelines).toMatchObject([{ id: 'weather_ingest', status: 'failing' }]);
});

test('a killed bridge comes back', async () => {
  const [killed] = await airflow.bridges();
  process.kill(killed, 'SIGKILL');
  await expect.poll(airflow.log).toContain('The bridge was killed by SIGKILL');
  await expectTheFailureAt(`${airflow.url}/api/watcher/failures`, login);
  expect(await airflow.bridges()).toEqual([expect.not.toBeOneOf([killed])]);
});

test('nothing is left once Airflow has been killed', async () => {
  expect(await processIds(({ group }) => group === server)).not.toContain((await airflow.bridges())[0]);
  process.kill(-server, 'SIGKILL');
  await expect.poll(airflow.watchersProcesses).toEqual([]);
});
