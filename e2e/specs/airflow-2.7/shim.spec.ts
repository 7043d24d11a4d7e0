import { expect, test } from '../../support/fixtures.ts';
import { tourTheMenu } from '../../support/journeys.ts';
import { WEATHER_DAGS } from '../../support/users.ts';

test('the oldest Airflow shows a team the menu and its own DAGs', async ({ signIn, stranger, airflowApi }) => {
  expect((await stranger.ask('/failures')).status()).toBe(401);
  const visitor = await signIn('weather_user');
  await tourTheMenu(visitor, WEATHER_DAGS);
  expect(await visitor.dagIds()).toEqual(await airflowApi('weather_user').dagIds());
});
