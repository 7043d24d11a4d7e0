import { fileURLToPath } from 'node:url';
import type { ApiData } from '../../bridge/src/features/api-types.ts';
import { actionSettings } from '../../demo/src/bridge.ts';
import type { BridgeControl } from '../support/bridge-control.ts';
import { expect, test } from '../support/fixtures.ts';

const DAY_MS = 86_400_000;

test.use({
  bridgeSettings: ({ site }, use) =>
    use({
      ...actionSettings(site),
      AIRFLOW_WATCHER_AIRFLOW_API_TIMEOUT_SECONDS: '90',
      AIRFLOW_WATCHER_CONFIG_FILE: fileURLToPath(new URL('actions.watcher.yaml', import.meta.url)),
    }),
});

function clientOf({ origin }: BridgeControl, grant: 'read' | 'write' | 'admin') {
  const authorization = `Bearer e2e-${grant}-key`;
  return {
    async get<T>(path: string): Promise<T> {
      const response = await fetch(`${origin}/api/v1${path}`, { headers: { authorization } });
      expect(response.status, path).toBe(200);
      return ((await response.json()) as { data: T }).data;
    },
    async post(path: string, body = {}, headers = {}) {
      const response = await fetch(`${origin}/api/v1${path}`, {
        method: 'POST',
        headers: { authorization, 'content-type': 'application/json', ...headers },
        body: JSON.stringify(body),
      });
      const answer = (await response.json()) as { data: ApiData<'get', '/actions/{action_id}'>; message?: string };
      return { ...answer, status: response.status };
    },
  };
}

test('a policy retries a transient failure once, the incident resolves, and the audit trail tells it', async ({
  bridge,
  airflowApi,
  signIn,
}) => {
  const [airflow, admin] = [airflowApi('admin'), clientOf(bridge, 'admin')];
  await airflow.trigger('e2e_flaky', 'flaky');
  await expect.poll(() => airflow.runState('e2e_flaky', 'flaky'), { timeout: 240_000 }).toBe('success');
  expect(await airflow.call('/dags/e2e_flaky/dagRuns/flaky/taskInstances/download')).toMatchObject({ try_number: 2 });

  const incident = async () => {
    const { incidents } = await admin.get<ApiData<'get', '/incidents'>>('/incidents?pipeline=e2e_flaky');
    return admin.get(`/incidents/${incidents.find(({ kind }) => kind === 'run_failed')?.id}`);
  };
  await expect.poll(incident).toMatchObject({
    status: 'resolved',
    remediation: [{ action: 'run.retry', policy: 'retry-transient', outcome: 'recovered' }],
  });
  expect(await admin.get('/audit?pipeline_id=e2e_flaky')).toMatchObject({
    events: [
      { action: 'run.retry_ended', status: 'succeeded' },
      {
        ...{ action: 'run.retry', role: 'policy', policy: 'retry-transient', status: 'succeeded' },
        parameters: { failure_class: 'transient_network' },
        changes: [{ task_ids: ['download', 'publish'] }],
      },
    ],
  });

  const visitor = await signIn('admin');
  await visitor.open('audit?role=policy');
  await expect(visitor.app.getByRole('table', { name: 'Events' })).toContainText('Clear download and publish');
  const saved = visitor.page.waitForEvent('download');
  await visitor.app.getByRole('button', { name: 'Export CSV' }).click();
  expect((await saved).suggestedFilename()).toBe('watcher-audit.csv');
});

test('people and keys act only as far as Airflow would let them, and a repeated key acts once', async ({
  bridge,
  airflowApi,
  signIn,
  site,
}) => {
  const [airflow, bot] = [airflowApi('admin'), clientOf(bridge, 'write')];
  const pipeline = '/pipelines/e2e_by_hand';
  const due = new Date(Math.floor(Date.now() / DAY_MS - 3) * DAY_MS).toISOString();
  const period = { since: due, until: due };
  const { data: plan } = await bot.post(`${pipeline}/actions/backfill`, { ...period, dry_run: true });
  expect(plan.changes).toMatchObject([{ type: 'create_run' }]);
  expect((await bot.post(`${pipeline}/actions/backfill`, period)).message).toBeUndefined();
  const runId = encodeURIComponent(plan.changes[0]?.airflow_run_id ?? '');
  const inAirflow = `/dags/e2e_by_hand/dagRuns/${runId}`;
  const intervalEnd = async () => (await airflow.call<{ data_interval_end: string }>(inAirflow)).data_interval_end;
  await expect.poll(async () => new Date(await intervalEnd()).toISOString()).toBe(due);

  const visitor = await signIn('admin');
  const confirm = async (button: string, shown: string, verb: string) => {
    await visitor.app.getByRole('button', { name: button }).click();
    const dialog = visitor.app.locator('.dialog');
    await expect(dialog.getByRole('list', { name: 'What will be touched' })).toContainText(shown);
    await dialog.getByRole('button', { name: verb }).click();
    await expect(dialog).toHaveCount(0);
  };
  await visitor.open('dags/e2e_by_hand');
  await confirm('Resume DAG', 'Resume e2e_by_hand', 'Resume');

  const run = async () =>
    (await bot.get<ApiData<'get', '/pipelines/{pipeline_id}/runs'>>(`${pipeline}/runs?airflow_run_id=${runId}`))
      .runs[0];
  await expect.poll(run, { timeout: 240_000 }).toMatchObject({ status: 'failed', retry_count: 0 });
  const actions = `/runs/${(await run())?.id}/actions`;

  const reader = await signIn('weather_user');
  const headers = { 'X-Requested-With': 'airflow-watcher' };
  expect((await reader.ask(`/runs/${(await run())?.id}`)).status()).toBe(200);
  expect((await reader.page.request.post(`${site.url}/api/watcher${actions}/retry`, { headers })).status()).toBe(403);
  expect((await clientOf(bridge, 'read').post(`${actions}/retry`)).status).toBe(403);

  const twice = await Promise.all([1, 2].map(() => bot.post(`${actions}/retry`, {}, { 'Idempotency-Key': 'once' })));
  expect(twice.map(({ data }) => data.repeated).sort()).toEqual([false, true]);
  expect(twice[0]?.data.id).toBe(twice[1]?.data.id);
  await expect.poll(run, { timeout: 240_000 }).toMatchObject({ status: 'failed', retry_count: 1 });
  expect(await airflow.call(inAirflow)).toMatchObject({ state: 'failed' });

  await visitor.open(`dags/e2e_by_hand/runs/${runId}`);
  await confirm('Retry run', 'convert', 'Retry');
  await bot.post(`${actions}/annotate`, { note: 'Fixed the mapping' });
  await expect.poll(run, { timeout: 240_000 }).toMatchObject({ status: 'succeeded', retry_count: 2 });
  await bot.post(`${pipeline}/actions/pause`);
  await expect.poll(() => airflow.call(inAirflow)).toMatchObject({ note: 'Fixed the mapping (bot)' });
  await expect.poll(() => airflow.call('/dags/e2e_by_hand')).toMatchObject({ is_paused: true });
  expect(await bot.get(`${pipeline}/gaps?since=${due}&until=${due}`)).toMatchObject({ interval_count: 1, gaps: [] });

  expect(await clientOf(bridge, 'admin').get('/audit?pipeline_id=e2e_by_hand&status=refused')).toMatchObject({
    events: [{ actor: 'dashboard' }, { actor: 'weather_user' }],
  });
});
