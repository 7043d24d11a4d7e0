import { expect, test } from '../support/fixtures.ts';
import { tourTheMenu } from '../support/journeys.ts';
import { auditView, visitEveryView } from '../support/page-audit.ts';
import { DAGS_BY_USER } from '../support/users.ts';

for (const [user, dags] of Object.entries(DAGS_BY_USER)) {
  test(`${user} opens all seven pages from the menu and sees only their own DAGs`, async ({ signIn }) => {
    await tourTheMenu(await signIn(user), dags);
  });
}

test("Airflow's shortcut opens the dashboard; from there, every view passes axe and fits a phone", async ({
  signIn,
  site,
  major,
}) => {
  const visitor = await signIn('admin');
  const { page, app } = visitor;
  await page.goto(`${site.url}/`);
  if (major === 2) await page.locator('.navbar').getByRole('link', { name: 'Admin', exact: true }).hover();
  await page.getByRole('link', { name: major === 2 ? 'Watcher Dashboard' : 'Watcher', exact: true }).click();
  await expect(app.getByRole('heading', { level: 1 })).toHaveText('Airflow Dashboard');

  await visitEveryView(visitor, async (name) => expect.soft(await auditView(visitor, name)).toEqual([]));
});

test('a page sends a stranger to the login, and comes back after it', async ({ stranger }) => {
  await stranger.page.goto(stranger.urlOf('failures?hours=168'));
  await expect(stranger.page).toHaveURL(/\/login/);
  await stranger.submitLogin({ username: 'weather_user', password: 'weather123' });
  await expect(stranger.app.getByRole('heading', { level: 1 })).toHaveText('DAG Failures');
  await expect(stranger.page).toHaveURL(/hours=168/);
});

test('without the bridge Airflow works, and the page says what to start', async ({ signIn, bridge, airflowApi }) => {
  const visitor = await signIn('admin');
  await bridge.stop();

  expect(await airflowApi('admin').dagIds()).toContain('weather_data_pipeline');
  const answer = await visitor.ask('/failures');
  expect([answer.status(), (await answer.json()).message]).toEqual([503, expect.stringContaining('not running')]);
  await visitor.page.goto(visitor.urlOf('dashboard'));
  await expect(visitor.host.getByRole('alert').getByText('airflow-watcher serve')).toBeVisible();
  await expect((await visitor.openMenu()).first()).toBeVisible();

  await bridge.start();
  await visitor.waitUntilLoaded();
});
