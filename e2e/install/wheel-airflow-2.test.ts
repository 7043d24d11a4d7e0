// One story, in order: the wheel in Airflow 2.11 with no setting of Watcher's.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { cleanAirflow, logIn, processIds } from './support/clean-airflow.ts';
import {
  airflowDbWithFailure,
  expectApiDocsAt,
  expectPagesAt,
  expectTheFailureAt,
  serve,
  WITH_KEY,
} from './support/installation.ts';

let airflow, server, login;

beforeAll(async () => {
  airflow = await cleanAirflow('2.11');
  airflow.env.AIRFLOW__WEBSERVER__WORKER_REFRESH_INTERVAL = '3';
});

test('a command that loads the plugin into a Flask app starts no bridge', async () => {
  expect(await airflow.command('airflow', 'roles', 'list')).toContain('Admin');
  expect(await airflow.watchersProcesses()).toEqual([]);
  expect(existsSync(join(airflow.env.AIRFLOW_HOME, 'watcher'))).toBe(false);
});

test('the web server starts one bridge on loopback, before anybody asks for Watcher', async () => {
  server = await airflow.startWebServer(3);
  await expect.poll(airflow.log).toContain('Listening on 127.0.0.1');
  expect(await airflow.bridges()).toHaveLength(1);
});

test('after a login, the menu, the pages and the data are there', async () => {
  login = await logIn(`${airflow.url}/login/`);
  await expectTheFailureAt(`${airflow.url}/api/watcher/failures`, login);
  await expectPagesAt(airflow.url, login);
  const home = await fetch(`${airflow.url}/home`, { headers: login });
  expect(await home.text()).toContain('href="/watcher/failures"');
});

test('gunicorn goes on replacing its workers, and the bridge outlives them all', async () => {
  const bridges = await airflow.bridges();
  const workers = () => processIds(({ group, args }) => group === server && args.includes('gunicorn: worker'));
  const first = await workers();
  expect(first.length).toBeGreaterThanOrEqual(3);
  await expect.poll(async () => (await workers()).filter((pid) => first.includes(pid))).toEqual([]);
  expect(await airflow.bridges()).toEqual(bridges);
});

test('a killed bridge comes back, and the log says what happened', async () => {
  const [killed] = await airflow.bridges();
  process.kill(killed, 'SIGKILL');
  await expect.poll(airflow.log).toContain('The bridge was killed by SIGKILL');
  await expectTheFailureAt(`${airflow.url}/api/watcher/failures`, login);
  expect(await airflow.bridges()).toEqual([expect.not.toBeOneOf([killed])]);
});

test("the wheel's command backs up the store of that bridge", async () => {
  await airflow.command('airflow-watcher', 'backup', 'backup.db');
  expect(existsSync(join(airflow.folder, 'backup.db'))).toBe(true);
});

test('nothing is left once Airflow has stopped, and the bridge stopped in good order', async () => {
  process.kill(server, 'SIGTERM');
  await expect.poll(airflow.watchersProcesses).toEqual([]);
  expect(await airflow.log()).toContain('Stopping on SIGTERM');
});

test('the bundle also holds the driver for MySQL and the API docs', async () => {
  const { db } = await airflowDbWithFailure({ version: '2.11', dialect: 'mysql' });
  const { url } = await serve(join(airflow.bin, 'airflow-watcher'), db.url, airflow.bin);
  await expectTheFailureAt(`${url}/api/v1/failures/`, WITH_KEY);
  await expectApiDocsAt(url);
});
