import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { expect, test } from '../support/fixtures.ts';
import { adminIdentity } from '../support/journeys.ts';
import { DAGS_BY_USER, demoDagsAmong, ECOMMERCE_DAGS, loginOf, WEATHER_DAGS } from '../support/users.ts';

const WITHIN_TEN_SECONDS = { timeout: 10_000, intervals: [250] };

/** A copy of weather_user that a test may change without disturbing the others. */
async function hireWeatherUser(database: pg.Client) {
  const username = `temp_${randomUUID()}`;
  const { rows } = await database.query(
    `insert into ab_user select (jsonb_populate_record(u, jsonb_build_object(
       'id', nextval('ab_user_id_seq'), 'username', $1::text, 'email', $1 || '@example.com'))).*
     from ab_user u where username = 'weather_user' returning id`,
    [username],
  );
  const { id } = rows[0];
  await database.query(
    `insert into ab_user_role (id, user_id, role_id)
     select nextval('ab_user_role_id_seq'), $1, id from ab_role where name = 'team_weather'`,
    [id],
  );
  return { id, username, password: loginOf('weather_user').password };
}

for (const [user, dags] of Object.entries(DAGS_BY_USER)) {
  test(`${user} has the same DAGs in Watcher as in Airflow's REST API`, async ({ signIn, airflowApi }) => {
    const inWatcher = await (await signIn(user)).dagIds();
    expect(inWatcher).toEqual(await airflowApi(user).dagIds());
    expect(demoDagsAmong(inWatcher)).toEqual(dags);
  });
}

test('a change of role, then a deactivation, each take effect within 10 seconds', async ({ signIn, database }) => {
  const user = await hireWeatherUser(database);
  const visitor = await signIn(user);
  const dags = async () => demoDagsAmong(await visitor.dagIds());
  expect(await dags()).toEqual(WEATHER_DAGS);

  await database.query(
    "update ab_user_role set role_id = (select id from ab_role where name = 'team_ecommerce') where user_id = $1",
    [user.id],
  );
  await expect.poll(dags, WITHIN_TEN_SECONDS).toEqual(ECOMMERCE_DAGS);

  await database.query('update ab_user set active = false where id = $1', [user.id]);
  await expect.poll(async () => (await visitor.ask('/dags')).status(), WITHIN_TEN_SECONDS).toBe(401);
});

test('without a login every data route is 401, with the bridge up or down', async ({ request, site, bridge }) => {
  const { paths } = await (await request.get(`${bridge.origin}/openapi.json`)).json();
  const routes = Object.entries<object>(paths)
    .filter(([path]) => path.startsWith('/api/watcher/') && path !== '/api/watcher/health')
    .flatMap(([path, methods]) => Object.keys(methods).map((method) => ({ method, path })));
  expect(routes.length).toBeGreaterThanOrEqual(23);

  for (const { method, path } of routes) {
    const url = site.url + path.replace(/\{\w+\}/g, 'weather_data_pipeline');
    expect((await request.fetch(url, { method, maxRedirects: 0 })).status(), `${method} ${path}`).toBe(401);
  }
  const health = await (await request.get(`${site.url}/api/watcher/health`)).text();
  expect(JSON.parse(health).status).toBe('success');
  for (const dagId of DAGS_BY_USER.admin) expect(health).not.toContain(dagId);

  await bridge.stop();
  expect((await request.get(`${site.url}/api/watcher/failures`)).status()).toBe(401);
});

test('an identity sent by the browser gets nothing, even a true one', async ({ signIn, stranger, site, bridge }) => {
  const identity = await adminIdentity(site);
  const atTheBridge = await stranger.page.request.get(`${bridge.origin}/api/watcher/session`, { headers: identity });
  expect((await atTheBridge.json()).data).toMatchObject({ user: 'admin', restricted: false });

  expect((await stranger.ask('/session', identity)).status()).toBe(401);
  const visitor = await signIn('weather_user');
  const session = await (await visitor.ask('/session', identity)).json();
  expect(session.data).toMatchObject({ user: 'weather_user', restricted: true });
  expect((await visitor.page.request.get(`${site.url}/watcher/identity`)).status()).toBe(403);
});

test("a write is judged by the bridge, not by Airflow's CSRF check", async ({ signIn, site }) => {
  const { page } = await signIn('admin');
  const headers = { 'X-Requested-With': 'airflow-watcher' };
  const response = await page.request.post(`${site.url}/api/watcher/failures`, { headers, data: {} });
  expect([response.status(), response.headers().allow]).toEqual([405, expect.stringContaining('GET')]);
});
