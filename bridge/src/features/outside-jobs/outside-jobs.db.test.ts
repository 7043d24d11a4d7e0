import { beforeAll, expect, test } from 'vitest';
import { ago, createAirflowDb, startTestBridge } from '../../../test/support/index.ts';
import { Scope } from '../../auth/scope.ts';
import { HOUR, MINUTE } from '../../support/time.ts';

const KEYS = `keys:
  - {name: glue, key: glue, dags: ["glue_*"], grants: [write, logs]}
  - {name: feed, key: feed, dags: ["feed_*"], grants: [ingest]}
  - {name: reader, key: reader, dags: ["glue_*"]}
  - {name: all, key: all, grants: [write]}
`;

let db;
let bridge;

const iso = (instant) => new Date(instant).toISOString();
const post = (report, key = 'glue', to = bridge) =>
  to.key(key).post('/monitor/pipelines/run', { runId: 'r1', status: 'SUCCESS', ...report });
const runsOf = async (dagId) => (await bridge.api.data(`/dags/${dagId}/diagnosis`)).runs;
const findingsOf = (dagId) => bridge.services.findings.ofDag(Scope.all, dagId);

beforeAll(async () => {
  db = await createAirflowDb({ dialect: 'sqlite' });
  await db.setHeartbeat('scheduler', ago({ seconds: 1 }));
  await db.addRun({ dagId: 'sales_orders', endAt: ago({ hours: 1 }) });
  bridge = await startTestBridge(db, { store: 'postgres', files: { 'watcher.yaml': KEYS } });
});

test('a posted run shows at once, is updated by its id, and outlives syncs and a restart', async () => {
  const job = { pipelineId: 'glue_orders', owner: 'etl', tags: ['nightly'] };
  expect((await post({ ...job, status: 'RUNNING', startTime: iso(ago({ minutes: 10 })) })).status).toBe(201);
  expect(await runsOf('glue_orders')).toMatchObject([{ state: 'running' }]);
  await bridge.restart();
  await bridge.sync();
  expect((await bridge.key('reader').data('/monitor/dashboard')).pipelinesByStatus.RUNNING).toBe(1);

  await post({ pipelineId: 'glue_orders', rowsProcessed: 500, costUsd: 2.5 });
  await bridge.sync();
  expect(await bridge.api.data('/dags/glue_orders/diagnosis')).toMatchObject({
    owners: ['etl'],
    tags: ['nightly'],
    runs: [{ state: 'success', duration: 600 }],
  });
  expect((await bridge.key('reader').data('/costs')).total).toMatchObject({
    actual_cost_usd: 2.5,
    rows_processed: 500,
  });
  expect(await bridge.key('reader').data('/monitor/outside-jobs')).toEqual({ pipelineIds: ['glue_orders'] });
});

test('a failure is diagnosed and alerted on, and a success ends it', async () => {
  await post({
    pipelineId: 'glue_fails',
    status: 'FAILED',
    errorMessage: 'ConnectionResetError: reset by peer\n at x',
  });
  await bridge.sync();
  expect(findingsOf('glue_fails')).toMatchObject([
    { kind: 'run_failed', errorText: 'ConnectionResetError: reset by peer' },
  ]);
  expect((await bridge.key('glue').data('/monitor/dashboard')).activeAlerts).toBe(1);
  bridge.advance(MINUTE);
  await post({ pipelineId: 'glue_fails', runId: 'r2' });
  await bridge.sync();
  expect(findingsOf('glue_fails')).toEqual([]);
});

test('a job that stops posting misses its deadline, and a run without an end fails', async () => {
  await post({ pipelineId: 'glue_hourly', tags: ['deadline: fresh 2h'] });
  await post({ pipelineId: 'glue_killed', status: 'RUNNING' });
  await bridge.sync();
  expect(findingsOf('glue_hourly')).toEqual([]);
  bridge.advance(HOUR);
  await bridge.sync();
  expect(findingsOf('glue_killed')).toEqual([]);
  bridge.advance(23 * HOUR);
  await bridge.sync();
  expect(findingsOf('glue_hourly')).toMatchObject([{ kind: 'deadline_missed' }]);
  expect(findingsOf('glue_killed')).toMatchObject([
    { kind: 'run_failed', errorText: expect.stringContaining('no end') },
  ]);
});

test.each([
  [201, 'feed', { pipelineId: 'feed_prices' }],
  [403, 'reader', { pipelineId: 'glue_orders' }],
  [403, 'glue', { pipelineId: 'other_job' }],
  [403, 'glue', { pipelineId: 'sales_orders' }],
  [409, 'all', { pipelineId: 'sales_orders' }],
  [422, 'all', { pipelineId: 'two words' }],
  [422, 'all', { pipelineId: 'job', runId: 'a\0b' }],
  [422, 'all', { pipelineId: 'job', startTime: '2026-03-18 10:00' }],
  [400, 'all', { pipelineId: 'job', endTime: '2027-01-01T00:00:00Z' }],
  [400, 'all', { pipelineId: 'job', startTime: '2026-03-02T00:00:00Z', endTime: '2026-03-01T00:00:00Z' }],
])('%i for key %s and %j', async (status, key, report) => {
  expect((await post(report, key)).status).toBe(status);
});

test('a bridge that does not lead takes a post, and the leader folds it in', async () => {
  const follower = await startTestBridge(db, { env: bridge.env, now: bridge.now, files: { 'watcher.yaml': KEYS } });
  expect(follower.services.sync.isLeader).toBe(false);
  await post({ pipelineId: 'glue_far', status: 'RUNNING', startTime: iso(bridge.now - MINUTE) }, 'glue', follower);
  await post({ pipelineId: 'glue_far' }, 'glue', follower);
  await bridge.sync();
  expect(await runsOf('glue_far')).toMatchObject([{ state: 'success', duration: 60 }]);
  await follower.close();
});

test('a job can be forgotten, a DAG cannot, and a new DAG takes its id from a job', async () => {
  expect((await bridge.key('all').delete('/monitor/outside-jobs/sales_orders')).status).toBe(404);
  expect((await bridge.key('glue').delete('/monitor/outside-jobs/glue_orders')).status).toBe(200);
  expect((await bridge.api.get('/dags/glue_orders/diagnosis')).status).toBe(404);
  expect((await bridge.api.data('/costs')).groups).toEqual([]);

  await db.cloneDag('sales_orders', 'glue_hourly', { tags: ['real'] });
  await bridge.sync();
  expect((await bridge.api.data('/dags/glue_hourly/diagnosis')).tags).toEqual(['real']);
  expect((await post({ pipelineId: 'glue_hourly' })).status).toBe(409);
});
