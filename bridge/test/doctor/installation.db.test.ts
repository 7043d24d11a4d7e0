import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { repoRoot } from '../../../demo/src/paths.ts';
import { exitCodeOf } from '../../src/cli/doctor/report.ts';
import { MINUTE, SECOND } from '../../src/support/time.ts';
import { ROUTING_KEY, startMailServer, startReceiver } from '../alerts/receivers.ts';
import { type AirflowDb, createAirflowDb, SECRET, startTestBridge, type TestBridge } from '../support/index.ts';
import { doctor, nobodyListens } from './site.ts';
import { API_LOGIN, startWebServer } from './web-server.ts';

let db: AirflowDb;
let bridge: TestBridge;
let web;
let receiver;
let mail;

beforeAll(async () => {
  db = await createAirflowDb({ dialect: 'sqlite' });
  await db.addUser(API_LOGIN.username, { roles: ['User'] });
  const files = { 'watcher.js': '// The pages' };
  bridge = await startTestBridge(db, { files, env: { AIRFLOW_WATCHER_PAGES_DIR: '.' }, synced: false });
  [web, receiver, mail] = await Promise.all([startWebServer(() => bridge.url), startReceiver(), startMailServer()]);
});
afterEach(() => {
  web.mend();
  receiver.clear();
});
afterAll(() => Promise.all([receiver.close(), mail.close()]));

const sound = () => ({
  DB_URI: db.url,
  STORE_URI: bridge.env.AIRFLOW_WATCHER_STORE_URI,
  API_PORT: new URL(bridge.url).port,
  BASE_URL: web.url,
  SECRET,
  AIRFLOW_API_USERNAME: API_LOGIN.username,
  AIRFLOW_API_PASSWORD: API_LOGIN.password,
  SLACK_WEBHOOK_URL: `${receiver.url}/slack/path-of-the-webhook`,
});
const examine = (settings = {}, options = {}) => doctor({ ...sound(), ...settings }, options);
const WITHOUT_SHIM = ['shim-to-bridge unchecked', 'secret unchecked'];

test('a sound installation passes, and nothing is sent', async () => {
  const { troubled, of, results } = await examine();
  expect([troubled, exitCodeOf(results, true), receiver.attempts]).toEqual([[], 0, []]);
  expect(of('airflow-version')).toMatch(/^ok: Airflow 3\.3\.0/);
  expect(of('secret')).toContain('the running bridge');
  expect(of('rest-api')).toContain('may retry, pause, backfill');
});

test('an invalid setting stops only the checks that need it', async () => {
  const { troubled, of } = await examine({ SMTP_PORT: 'many', LOG_LEVL: 'info' });
  expect(troubled).toEqual(['settings failed', 'settings warning', 'channels unchecked']);
  expect(of('settings')).toMatch(/SMTP_PORT: expected.*\n.*did you mean AIRFLOW_WATCHER_LOG_LEVEL/i);
});

test.each([
  ['without the plugin', { hasShim: false }, ['shim failed', ...WITHOUT_SHIM], 'has no Watcher plugin'],
  ['with another secret', { secret: 'another secret altogether' }, ['secret failed'], 'has a different secret'],
  ['25 s behind', { aheadMs: -25 * SECOND }, ['web-clock warning'], 's behind'],
  ['10 minutes ahead', { aheadMs: 10 * MINUTE }, ['web-clock failed'], 's ahead of'],
  ['of Airflow 3.0', { version: '3.0.6' }, ['airflow-version warning'], 'Upgrade Airflow to 3.1.1'],
  ['of another Airflow', { version: '2.11.0' }, ['airflow-version failed', 'rest-api failed'], 'the same Airflow'],
  ['behind a login proxy', { inFront: 302 }, ['shim unchecked', ...WITHOUT_SHIM, 'rest-api failed'], '--airflow-url'],
  ['down behind its proxy', { inFront: 502 }, ['shim failed', ...WITHOUT_SHIM, 'rest-api failed'], 'answered 502'],
])('a web server %s', async (_case, state, expected, words) => {
  Object.assign(web.state, state);
  const { troubled, results } = await examine();
  expect(troubled).toEqual(expected);
  expect(JSON.stringify(results)).toContain(words);
});

test('a web server that is away or silent', async () => {
  const away = await examine({}, { airflowUrl: await nobodyListens() });
  expect(away.troubled).toEqual(['shim failed', ...WITHOUT_SHIM, 'web-clock unchecked']);
  web.state.inFront = 'silent';
  expect((await examine({}, { timeoutSeconds: 0.2 })).of('shim')).toMatch(/^failed: .*no answer within 0.2 s/);
});

test('a bridge that is not running, and a port that is something else', async () => {
  web.state.bridgeUrl = await nobodyListens();
  const { troubled, of } = await examine({}, { bridgeUrl: web.state.bridgeUrl });
  expect(troubled).toEqual(['bridge failed', 'shim-to-bridge failed']);
  expect(of('secret')).toMatch(/^ok: .* as these settings/);
  expect((await examine({}, { bridgeUrl: web.url })).of('bridge')).toMatch(/^failed: Something other/);
});

test.each([false, true])('a bridge that still runs with the old secret (gateway: %s)', async (isGateway) => {
  const gateway = isGateway ? { GATEWAY_TARGET: web.url } : {};
  if (isGateway) await bridge.restart({ AIRFLOW_WATCHER_GATEWAY_TARGET: web.url });
  web.state.secret = 'the secret after its rotation';
  const stale = await examine({ ...gateway, SECRET: web.state.secret });
  expect(stale.of('secret')).toMatch(/^failed: .*the running bridge has another/);
  web.mend();
  expect((await examine(gateway)).of('secret')).toMatch(/^ok: .*the running bridge/);
  if (isGateway) await bridge.restart({ AIRFLOW_WATCHER_GATEWAY_TARGET: undefined });
});

test('no secret, and a short one', async () => {
  expect((await examine({ SECRET: undefined })).of('secret')).toMatch(/^failed: The bridge has neither/);
  web.state.secret = 'short';
  const short = await examine({ SECRET: 'short' }, { bridgeUrl: await nobodyListens() });
  expect(short.of('secret')).toMatch(/^warning: .*it is short/);
});

test("credentials for Airflow's API that are absent, wrong, or of a user who may only read", async () => {
  const none = await examine({ AIRFLOW_API_USERNAME: undefined, AIRFLOW_API_PASSWORD: undefined });
  expect([none.of('rest-api'), exitCodeOf(none.results)]).toEqual([expect.stringMatching(/^off/), 0]);
  expect((await examine({ AIRFLOW_API_PASSWORD: 'wrong' })).of('rest-api')).toMatch(/^failed: .*did not accept/);

  const { id } = await db.knex('ab_user').where({ username: API_LOGIN.username }).first();
  await db.updateUser({ id }, { roles: ['Viewer'] });
  const viewer = await examine();
  expect(viewer.of('rest-api')).toMatch(/^warning: .*lacks can_edit on DAGs, can_edit on DAG Runs/);
  expect([exitCodeOf(viewer.results), exitCodeOf(viewer.results, true)]).toEqual([0, 1]);
  await db.updateUser({ id }, { roles: ['User'] });
});

test('each channel is only connected to, until it is asked to send', async () => {
  const settings = {
    PAGERDUTY_ROUTING_KEY: ROUTING_KEY.slice(1),
    PAGERDUTY_EVENTS_URL: `${receiver.url}/pagerduty`,
    SMTP_HOST: '127.0.0.1',
    SMTP_PORT: String(mail.port),
    SMTP_USE_TLS: 'false',
    EMAIL_RECIPIENTS: 'on-call@example.com',
  };
  expect([(await examine(settings)).troubled, receiver.attempts, mail.mails]).toEqual([[], [], []]);
  const { troubled, of } = await examine(settings, { send: true });
  expect([troubled, receiver.at('/slack').length, mail.mails.length]).toEqual([['channel:pagerduty failed'], 1, 1]);
  expect(of('channel:pagerduty')).toContain('answered 400');

  const SLACK_WEBHOOK_URL = sound().SLACK_WEBHOOK_URL.replace('http:', 'https:');
  const withoutTls = await examine({ ...settings, SMTP_USE_TLS: 'true', SLACK_WEBHOOK_URL });
  expect(withoutTls.troubled).toEqual(['channel:slack failed', 'channel:email failed']);
  expect((await examine({ SLACK_WEBHOOK_URL: undefined })).troubled).toEqual(['channels warning']);
});

test('the command prints text or JSON with an exit code, and no secret', async () => {
  web.state.inFront = 302;
  const settings = { ...sound(), BASE_URL: web.url.replace('//', '//user:password-in-the-url@') };
  const run = (changes: object, ...flags: string[]) =>
    new Promise<{ code: unknown; output: string }>((resolve) => {
      const pairs = Object.entries({ ...settings, ...changes }).map(([name, value]) => [
        `AIRFLOW_WATCHER_${name}`,
        value,
      ]);
      const options = {
        cwd: join(repoRoot, 'bridge'),
        env: { AIRFLOW_HOME: bridge.cwd, ...Object.fromEntries(pairs) },
      };
      const args = ['--import', 'tsx', 'src/cli/airflow-watcher.ts', 'doctor', ...flags];
      execFile(process.execPath, args, options, (error, out, err) => resolve({ code: error?.code, output: out + err }));
    });
  receiver.interfere = ({ path }, response) => response.writeHead(404).end(`No hook at ${path}`);
  const [text, json] = await Promise.all([
    run({}, '--send'),
    run({ AIRFLOW_API_USERNAME: '', AIRFLOW_API_PASSWORD: '' }, '--json'),
  ]);
  expect(text).toEqual({ code: 1, output: expect.stringMatching(/FAIL +channel +Slack: .*404.*\n +Fix: /) });
  expect([json.code, JSON.parse(json.output).passed]).toEqual([2, false]);
  for (const secret of [SECRET, API_LOGIN.password, 'path-of-the-webhook', 'password-in-the-url'])
    expect(text.output + json.output).not.toContain(secret);
});

test("a stored channel's last failure is told, as is a key that no longer opens it", async () => {
  const body = { name: 'Pager', channelType: 'WEBHOOK', config: { url: `${receiver.url}/hook` } };
  await bridge.restart({ AIRFLOW_WATCHER_ENCRYPTION_KEYS: 'the first key' });
  const { id } = (await bridge.admin.post('/monitor/channels', body)).data;
  receiver.interfere = (_received, response) => response.writeHead(410).end();
  await bridge.admin.post(`/monitor/channels/${id}/test`);
  const verdict = async (ENCRYPTION_KEYS: string) => (await examine({ ENCRYPTION_KEYS })).of(`channel:${id}`);
  expect(await verdict('the first key')).toMatch(/^warning: Pager can be reached, but .*answered 410/);
  expect(await verdict('another key')).toMatch(/^failed: Pager: .*cannot be decrypted.*Put the old key back/);
});
