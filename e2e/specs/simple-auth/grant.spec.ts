import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from '../../support/fixtures.ts';

test('under an auth manager that is not FAB, access is what it grants', async ({
  signIn,
  stranger,
  site,
  airflowApi,
}) => {
  expect((await stranger.ask('/failures')).status()).toBe(401);
  const passwordsFile = join(site.stateDir, 'airflow/simple_auth_manager_passwords.json.generated');
  const passwords = JSON.parse(await readFile(passwordsFile, 'utf8'));

  for (const username of ['admin', 'viewer']) {
    const login = { username, password: passwords[username] };
    const visitor = await signIn(login);
    await visitor.open('dependencies');
    await expect(visitor.app.getByText('weather_data_pipeline').filter({ visible: true }).first()).toBeVisible();
    expect(await visitor.data('/session')).toMatchObject({ user: username, admin: username === 'admin' });
    expect(await visitor.dagIds()).toEqual(await airflowApi(login).dagIds());
  }
});
