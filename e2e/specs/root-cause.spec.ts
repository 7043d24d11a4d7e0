import { AirflowRestClient } from '../../bridge/src/airflow/rest/rest-client.ts';
import { fetchLogTail } from '../../bridge/src/airflow/rest/task-log.ts';
import { findErrorInLog } from '../../bridge/src/features/task-errors/error-text.ts';
import type { AirflowApi } from '../support/airflow-api.ts';
import { expect, test } from '../support/fixtures.ts';
import { loginOf } from '../support/users.ts';

const [UPSTREAM, TASK, DOWNSTREAM] = ['e2e_orders_load', 'load_orders', 'e2e_orders_report'];
const PASSWORD = 'correct-horse-battery';
const ERROR = 'RuntimeError: password authentication failed for etl with ***';
const HOUR_MS = 3_600_000;

/** Airflow 3 can time out on the first task that it ever starts, on a busy machine. The task then fails unrun. */
async function breakUpstream(airflow: AirflowApi): Promise<string> {
  let runId = '';
  await expect(async () => {
    runId = `manual__${new Date().toISOString().replace('Z', '+00:00')}`;
    await airflow.trigger(UPSTREAM, runId);
    await expect.poll(() => airflow.runState(UPSTREAM, runId), { timeout: 120_000 }).toBe('failed');
    const task = `/dags/${UPSTREAM}/dagRuns/${encodeURIComponent(runId)}/taskInstances/${TASK}`;
    expect(await airflow.call(task)).toMatchObject({ start_date: expect.any(String) });
  }).toPass({ timeout: 300_000 });
  return runId;
}

test('a broken upstream DAG puts a deadline at risk, naming the task and its masked error', async ({
  signIn,
  airflowApi,
  site,
  major,
}) => {
  const airflow = airflowApi('admin');
  const visitor = await signIn('admin');
  const { app, page } = visitor;
  const section = (name: string) => app.getByRole('region', { name });

  const deadline = new Date(Date.now() + HOUR_MS);
  const set = await page.request.post(`${site.url}/api/watcher/dags/${DOWNSTREAM}/deadlines`, {
    headers: { 'X-Requested-With': 'airflow-watcher' },
    data: { rule: `by ${deadline.toISOString().slice(11, 16)} UTC` },
  });
  await expect(set).toBeOK();
  await visitor.open(`dags/${DOWNSTREAM}`);
  await expect(section('What is wrong')).toHaveCount(0);

  const runId = await breakUpstream(airflow);
  await expect(section('What is wrong')).toContainText(ERROR);
  await expect(section('What is wrong')).toContainText(`failed at task ${TASK}: bad credentials.`);
  await expect(section('Impact')).toContainText('At risk');
  expect(Date.now()).toBeLessThan(deadline.getTime());

  await section('What is wrong').getByRole('link', { name: UPSTREAM }).click();
  await expect(app.getByRole('heading', { level: 1 })).toHaveText(runId);
  // Only the listener's report is headed so; the bridge could also have found the error in the log.
  await section('Cause').getByText('Traceback', { exact: true }).click();
  await expect(section('Cause').locator('pre')).toContainText(`in ${TASK}`);
  await expect(section('Impact')).toContainText(DOWNSTREAM);
  await expect(app).not.toContainText(PASSWORD);
  await page.reload();
  await expect(section('Cause')).toContainText(ERROR);

  await visitor.open('dashboard');
  const entry = section('Needs attention now').getByRole('listitem').filter({ hasText: ERROR });
  await expect(entry).toContainText(DOWNSTREAM);

  // Had there been no listener, Airflow's API would have given the same error.
  const rest = new AirflowRestClient({ url: site.url, ...loginOf('admin'), timeoutSeconds: 60, major: () => major });
  const tail = await fetchLogTail(rest, { dagId: UPSTREAM, runId, taskId: TASK, mapIndex: -1, attempt: 1 }, 65_536);
  expect(findErrorInLog(tail)?.line).toBe(ERROR);
});
