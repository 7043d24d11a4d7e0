import { expect, test } from 'vitest';
import { echoRoute } from '../../../test/http/probe-routes.ts';
import { KEY, login, startProbe } from '../../../test/http/probe-server.ts';
import { dagParams } from '../../features/common/schemas.ts';

const POST = { method: 'POST' };
const CSRF = { 'x-requested-with': 'airflow-watcher' };
const routes = [
  echoRoute('/pause/{dag_id}', { method: 'post', permission: 'write', params: dagParams }),
  ...['read', 'write', 'admin', 'ingest'].map((permission) =>
    echoRoute(`/${permission}`, { method: 'post', permission }),
  ),
];
const yaml = `keys:
  - { name: writer, key: writer, dags: [weather], grants: [write] }
  - { name: feeder, key: feeder, grants: [ingest] }
  - { name: admin, key: admin, grants: [admin] }
  - { name: team-admin, key: team-admin, dags: [weather], grants: [admin] }`;

async function allowed(call, prefix, headers) {
  const paths = ['read', 'write', 'pause/weather', 'pause/sales', 'admin', 'ingest'];
  const answers = await Promise.all(paths.map((path) => call(`${prefix}/${path}`, headers, POST)));
  expect(answers.filter(({ status }) => status !== 200 && status !== 403)).toEqual([]);
  return paths.filter((_, index) => answers[index].status === 200).join(' ');
}

test.each([
  ['all', 'read'],
  ['writer', 'read write pause/weather'],
  ['feeder', 'read ingest'],
  ['team-admin', 'read write pause/weather'],
  ['admin', 'read write pause/weather pause/sales admin ingest'],
])('the key %s may use: %s', async (key, expected) => {
  const { call } = await startProbe({ routes, yaml });
  expect(await allowed(call, '/api/v1', { 'x-api-key': key })).toBe(expected);
});

test('reading a DAG gives a user no right to change it', async () => {
  const { call } = await startProbe({ routes });
  const editor = { ...(await login({ read: '*', edit: ['sales'] })), ...CSRF };
  expect(await allowed(call, '/api/watcher', editor)).toBe('read write pause/sales');
  expect(await allowed(call, '/api/watcher', { ...(await login()), ...CSRF })).toBe('read');
});

test('a write under a login needs the header that another site cannot send', async () => {
  const { call } = await startProbe({ routes });
  const admin = await login({ read: '*', edit: '*', admin: true });
  expect(await call('/api/watcher/read', admin, POST)).toMatchObject({
    status: 403,
    body: { code: 'CSRF_HEADER_MISSING' },
  });
});

test("neither surface takes the other's credentials", async () => {
  const { call } = await startProbe({ routes });
  expect((await call('/api/watcher/read', { ...KEY, ...CSRF }, POST)).status).toBe(401);
  expect((await call('/api/v1/read', await login(), POST)).status).toBe(401);
});

test.each([
  [{ authorization: 'bEaReR    all  ' }, 200],
  [{ 'x-api-key': 'all' }, 200],
  [{ authorization: 'Basic all' }, 401],
  [{ authorization: 'Bearer ' }, 401],
  [{ authorization: 'Bearer al' }, 401],
  [{ authorization: 'all' }, 401],
])('%j gets %i', async (headers, status) => {
  const { call } = await startProbe({ routes });
  expect((await call('/api/v1/read', headers, POST)).status).toBe(status);
});

test('with no keys, the API alone is open to read on loopback, and closed beside the pages', async () => {
  const settings = { API_KEYS: undefined };
  const dev = await startProbe({ routes, mode: 'api', settings });
  expect([dev.host, await allowed(dev.call, '/api/v1', {})]).toEqual(['127.0.0.1', 'read']);
  expect(dev.logs[0]).toMatchObject({ level: 'WARNING', message: expect.stringContaining('dev mode') });
  expect((await dev.call('/api/watcher/read', await login(), POST)).status).toBe(404);

  const anywhere = { ...settings, ALLOW_ANONYMOUS: 'true' };
  expect((await startProbe({ mode: 'api', settings: anywhere })).host).toBe('0.0.0.0');
  const served = await startProbe({ routes, settings: anywhere });
  expect((await served.call('/api/v1/read', {}, POST)).status).toBe(401);
});
