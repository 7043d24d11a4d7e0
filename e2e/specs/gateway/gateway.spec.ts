import { createHash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from '../../support/fixtures.ts';
import { adminIdentity, tourTheMenu } from '../../support/journeys.ts';
import { demoDagsAmong, ECOMMERCE_DAGS, loginOf, WEATHER_DAGS } from '../../support/users.ts';

const LOG_LINES = 20_000;

test("Airflow's login and redirects stay on the gateway, and logging out ends access", async ({
  stranger,
  site,
  major,
}) => {
  expect((await stranger.ask('/failures')).status()).toBe(401);
  await stranger.page.goto(stranger.urlOf('failures'));
  await stranger.submitLogin(loginOf('ecommerce_user'));
  await expect(stranger.app.getByRole('heading', { level: 1 })).toHaveText('DAG Failures');
  expect(stranger.problems.filter((problem) => problem.startsWith('Requested'))).toEqual([]);
  expect(demoDagsAmong(await stranger.dagIds())).toEqual(ECOMMERCE_DAGS);

  await stranger.page.goto(`${site.url}/${major === 2 ? 'home' : 'api/v2/auth/logout'}`);
  if (major === 2) await stranger.page.getByText('Log Out').dispatchEvent('click');
  await expect.poll(async () => (await stranger.ask('/failures')).status(), { timeout: 10_000 }).toBe(401);
});

test('the seven pages work through the gateway', async ({ signIn }) => {
  await tourTheMenu(await signIn('weather_user'), WEATHER_DAGS);
});

test('an identity sent by the browser gets nothing', async ({ signIn, stranger, site }) => {
  const identity = await adminIdentity(site);
  expect((await stranger.ask('/session', identity)).status()).toBe(401);
  const visitor = await signIn('weather_user');
  expect((await (await visitor.ask('/session', identity)).json()).data.user).toBe('weather_user');
  expect((await visitor.page.request.get(`${site.url}/watcher/identity`)).status()).toBe(403);
});

test('a log of 20 MB downloads whole', async ({ signIn, site, major, database }) => {
  const { rows } = await database.query(
    "select dag_id, run_id, task_id from task_instance where state = 'success' and try_number = 1 limit 1",
  );
  const { dag_id, run_id, task_id } = rows[0];
  const lines = Array.from({ length: LOG_LINES }, (_, n) =>
    createHash('shake256', { outputLength: 500 }).update(String(n)).digest('hex'),
  );
  const folder = join(site.stateDir, 'airflow/logs', `dag_id=${dag_id}`, `run_id=${run_id}`, `task_id=${task_id}`);
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'attempt=1.log'), `${lines.join('\n')}\n`);

  const { page } = await signIn('admin');
  const run = `${site.url}/api/${major === 2 ? 'v1' : 'v2'}/dags/${dag_id}/dagRuns/${encodeURIComponent(run_id)}`;
  const response = await page.request.get(`${run}/taskInstances/${task_id}/logs/1?full_content=true`, {
    headers: { Accept: major === 2 ? 'text/plain' : 'application/x-ndjson' },
  });
  await expect(response).toBeOK();
  const received = (await response.text()).match(/[0-9a-f]{1000}/g) ?? [];
  expect(received.length).toBe(LOG_LINES);
  expect(received.every((line, n) => line === lines[n])).toBe(true);
});
