import { expect, test } from '../support/fixtures.ts';
import { DAGS_BY_USER } from '../support/users.ts';
import type { Visitor } from '../support/visitor.ts';

const DAG_ID = 'e2e_failure';
const TASK_ID = 'break_down';
const PLACE = `failures?dag_id=${DAG_ID}`;

/** As Airflow writes them, with `+` and `:`. */
const newRunId = () => `manual__${new Date().toISOString().replace('Z', '+00:00')}`;

const rowOf = (visitor: Visitor, runId: string) =>
  visitor.app.getByRole('row').filter({ has: visitor.host.getByTitle(runId) });

test('a task that really fails is on the open page of each user within 10 seconds', async ({ signIn, airflowApi }) => {
  const visitors = [];
  for (const user of Object.keys(DAGS_BY_USER)) {
    const visitor = await signIn(user);
    await visitor.open(PLACE);
    visitors.push(visitor);
  }
  const airflow = airflowApi('admin');
  const runId = newRunId();
  await airflow.trigger(DAG_ID, runId);
  await expect.poll(() => airflow.runState(DAG_ID, runId), { timeout: 120_000, intervals: [250] }).toBe('failed');

  await Promise.all(
    visitors.map((visitor) => expect(rowOf(visitor, runId)).toContainText(TASK_ID, { timeout: 10_000 })),
  );
});

test('links land on the DAG, the run, the task and its log in Airflow', async ({ signIn, airflowApi, site, major }) => {
  const runId = newRunId();
  await airflowApi('admin').trigger(DAG_ID, runId);
  const visitor = await signIn('weather_user');
  const { page } = visitor;
  const follow = async (name: string) => {
    await visitor.open(PLACE);
    await rowOf(visitor, runId).getByRole('link', { name, exact: true }).click({ timeout: 120_000 });
    await page.waitForURL((url) => url.href.startsWith(`${site.url}/dags/${DAG_ID}`));
    await expect(page.locator('iframe, #airflow-watcher')).toHaveCount(0);
  };
  const shown = (text: string) => expect(page.getByText(text).filter({ visible: true }).first()).toBeVisible();

  await follow(`Open ${DAG_ID} in Airflow`);
  await shown(TASK_ID);

  await follow(`Open ${runId} in Airflow`);
  await shown(runId);

  await follow(TASK_ID);
  await shown('PythonOperator');
  if (major === 2) await shown(runId);
  else expect(decodeURIComponent(page.url())).toContain(`/runs/${runId}/tasks/${TASK_ID}`);

  await follow(`Log of ${TASK_ID}`);
  await shown('The conveyor belt snapped');
});
