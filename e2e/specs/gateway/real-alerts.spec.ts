// These Airflows run no scheduler, so this file can start one of its own, and kill it.
import { startMailServer, startReceiver } from '../../../bridge/test/alerts/receivers.ts';
import { startAirflowProcess } from '../../../demo/src/airflow.ts';
import type { Service } from '../../../demo/src/service.ts';
import type { Site } from '../../../demo/src/site.ts';
import { expect, test } from '../../support/fixtures.ts';

const DAG_ID = 'e2e_failure';
const PATIENCE = { timeout: 300_000, intervals: [200] };

let slack: Awaited<ReturnType<typeof startReceiver>>;
let smtp: Awaited<ReturnType<typeof startMailServer>>;
let scheduler: Service;

function startScheduler(site: Site): void {
  const env = { ...site.env, AIRFLOW__SCHEDULER__SCHEDULER_HEARTBEAT_SEC: '1', AIRFLOW__CORE__PARALLELISM: '1' };
  scheduler = startAirflowProcess({ ...site, env }, 'scheduler', '--skip-serve-logs');
}

/** Each use has a store of its own, so that it starts without incidents. */
function useBridgeWith(heartbeatTimeoutSeconds: number): void {
  test.use({
    bridgeSettings: ({ site }, use) =>
      use({
        AIRFLOW_WATCHER_STORE_URI: `sqlite:///${site.stateDir}/alerts-${heartbeatTimeoutSeconds}.db`,
        AIRFLOW_WATCHER_HEARTBEAT_TIMEOUT_SECONDS: String(heartbeatTimeoutSeconds),
        AIRFLOW_WATCHER_ALERT_TEMPLATE: 'none',
        AIRFLOW_WATCHER_SLACK_WEBHOOK_URL: `${slack.url}/slack/${heartbeatTimeoutSeconds}`,
        AIRFLOW_WATCHER_SMTP_HOST: '127.0.0.1',
        AIRFLOW_WATCHER_SMTP_PORT: String(smtp.port),
        AIRFLOW_WATCHER_SMTP_USE_TLS: 'false',
        AIRFLOW_WATCHER_EMAIL_RECIPIENTS: 'on-call@example.com',
      }),
  });
}

test.beforeAll(async ({ site, database }) => {
  [slack, smtp] = await Promise.all([startReceiver(), startMailServer()]);
  await database.query('update dag set is_paused = (dag_id <> $1)', [DAG_ID]);
  startScheduler(site);
  const beating =
    "select 1 from job where job_type = 'SchedulerJob' and latest_heartbeat > start_date + interval '1 second'";
  await expect.poll(async () => (await database.query(beating)).rowCount, PATIENCE).toBeGreaterThan(0);
});

test.afterAll(() => Promise.all([scheduler.stop(), slack.close(), smtp.close()]));

test.describe('a task that really fails', () => {
  useBridgeWith(600);

  test('reaches Slack and a mailbox within 15 seconds, with a link to its incident', async ({
    airflowApi,
    database,
    signIn,
  }) => {
    await airflowApi('admin').trigger(DAG_ID, `alert-${Date.now()}`);
    const message = () => slack.at('/slack').find(({ text }) => text === `🚨 DAG Failed: ${DAG_ID}`);
    const mail = () => smtp.mails.find(({ subject }) => subject === `🚨 DAG Failure: ${DAG_ID}`);
    await expect.poll(() => Boolean(message() && mail()), PATIENCE).toBe(true);
    const arrivedAt = Date.now();
    const { rows } = await database.query('select max(end_date) as ended from task_instance where dag_id = $1', [
      DAG_ID,
    ]);
    const delayMs = arrivedAt - rows[0].ended.getTime();
    console.log(`Both messages arrived ${delayMs} ms after the task ended`);
    expect(delayMs).toBeLessThan(15_000);
    expect(JSON.stringify(message())).toContain('The conveyor belt snapped');

    const visitor = await signIn('admin');
    await visitor.page.goto(/Open in Watcher: (\S+)/.exec(mail().text)?.[1] ?? '');
    const drawer = visitor.app.getByRole('dialog', { name: `DAG Failed: ${DAG_ID}` });
    await drawer.getByRole('button', { name: 'Acknowledge' }).click();
    await expect(drawer.getByRole('list', { name: 'Timeline' })).toContainText('Acknowledged by admin');
  });
});

test.describe('killing the scheduler', () => {
  useBridgeWith(10);

  test('gives exactly one incident, which resolves when it is back', async ({ site, signIn }) => {
    const { page } = await signIn('admin');
    const texts = () => slack.at('/slack/10').map(({ text }) => text);
    const incidents = async () => {
      const answer = await (await page.request.get(`${site.url}/api/watcher/monitor/incidents`)).json();
      return answer.incidents.map(({ title, status }: Record<string, string>) => `${title}: ${status}`);
    };
    const before: string[] = await incidents();
    const added = async () => (await incidents()).slice(0, -before.length || undefined);
    const told = texts().length;

    process.kill(-(scheduler.pid as number), 'SIGKILL');
    await expect.poll(texts, PATIENCE).toContain('🔥 Scheduler Down');
    expect(await added()).toEqual(['Scheduler Down: ACTIVE']);

    startScheduler(site);
    await expect.poll(texts, PATIENCE).toContain('✅ Resolved: Scheduler Down');
    expect(await added()).toEqual(['Scheduler Down: RESOLVED']);
    expect(
      texts()
        .slice(told)
        .filter((text) => !text.includes(DAG_ID)),
    ).toHaveLength(2);
  });
});
