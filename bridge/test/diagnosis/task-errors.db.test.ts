import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY, formatInstant, MINUTE } from '../../src/support/time.ts';
import { ago, NOW } from '../support/index.ts';
import { listenerToken } from './listener-token.ts';
import { openScene } from './scene.ts';

const dagId = 'weather_backfill';
const failure = {
  dagId,
  runId: 'manual__1',
  state: 'failed',
  endAt: NOW,
  tasks: [{ taskId: 'prepare', state: 'failed' }],
};
const report = { dag_id: dagId, run_id: failure.runId, task_id: 'prepare', error: 'ConnectionError: refused' };
const YAML = `
failures:
  signatures:
    - { match: "warehouse .* suspended", class: rate_limit, retryable: false }
  runbooks:
    rate_limit: https://wiki.example.com/limits
`;

test.each(['sqlite', 'postgres'] as const)(
  'a reported error reaches the finding, for readers of logs only (%s)',
  async (store) => {
    const { db, bridge, after, findings, reader, run } = await openScene([dagId], {
      store,
      files: { 'watcher.yaml': YAML },
    });
    await db.addRun(failure);
    await after(0);
    const listener = bridge.key(await listenerToken(dagId));
    const error = 'Error: Warehouse W1 is\0 suspended';
    expect((await listener.post('/task-errors', { ...report, error, traceback: 'x'.repeat(9000) })).status).toBe(200);
    await after(1);

    const classified = { failure_class: 'rate_limit', retryable: false, runbook: 'https://wiki.example.com/limits' };
    expect(await findings('run_failed')).toMatchObject([{ error: 'Error: Warehouse W1 is suspended' }]);
    expect((await run(failure)).failed_tasks).toMatchObject([{ ...classified, error_detail: 'x'.repeat(4000) }]);
    const withoutLogs = [
      await findings('run_failed', reader(dagId)),
      await run(failure, reader(dagId)),
      await reader(dagId).data('/attention'),
    ];
    expect(JSON.stringify(withoutLogs)).not.toMatch(/Warehouse|xxx/);

    await after((31 * DAY) / MINUTE);
    expect((await run(failure)).failed_tasks).toMatchObject([{ error: null }]);
  },
);

test("an earlier attempt's error neither explains nor replaces a later one's", async () => {
  const { db, bridge, after, run } = await openScene([dagId]);
  const listener = bridge.key(await listenerToken(dagId));
  const earlier = { ...report, failed_at: formatInstant(ago({ minutes: 10 })) };
  await listener.post('/task-errors', earlier);
  await db.addRun(failure);
  await after(0);
  expect((await run(failure)).failed_tasks).toMatchObject([{ error: null, failure_class: 'unknown' }]);

  await listener.post('/task-errors', { ...report, error: 'MemoryError' });
  await listener.post('/task-errors', earlier);
  expect((await run(failure)).failed_tasks).toMatchObject([{ error: 'MemoryError', failure_class: 'out_of_memory' }]);
});

test("a listener's token reports for its own DAG, and is good for nothing else", async () => {
  const { bridge, after } = await openScene([dagId]);
  await after(0);
  const listener = bridge.key(await listenerToken(dagId));
  expect((await listener.post('/task-errors', { ...report, dag_id: 'sales_orders' })).status).toBe(403);
  expect((await listener.post('/task-errors', { ...report, error: ' ' })).status).toBe(422);
  for (const path of ['/components', `/dags/${dagId}/diagnosis`]) expect((await listener.get(path)).status).toBe(401);
  expect((await bridge.key(await listenerToken(dagId, 'another secret')).post('/task-errors', report)).status).toBe(
    401,
  );
});

test("falls back on the log's tail, and then on the scheduler's word that the worker was lost", async () => {
  const { db, bridge, after, run } = await openScene([dagId]);
  const folder = join(bridge.cwd, 'logs', `dag_id=${dagId}`, `run_id=${failure.runId}`, 'task_id=prepare');
  await mkdir(folder, { recursive: true });
  const last = {
    level: 'error',
    event: 'Task failed with exception',
    error_detail: [
      {
        exc_type: 'OSError',
        exc_value: 'No space left on device',
        frames: [{ filename: 'dag.py', lineno: 1, name: 'run' }],
      },
    ],
  };
  await writeFile(join(folder, 'attempt=1.log'), `${'{"event":"working"}\n'.repeat(20_000)}${JSON.stringify(last)}\n`);
  await db.addRun({ ...failure, tasks: [...failure.tasks, { taskId: 'rerun_ingest', state: 'failed' }] });
  await db.addLogEvent({ event: 'heartbeat timeout', at: NOW, dagId, runId: failure.runId, taskId: 'rerun_ingest' });
  await db.knex('log').update({ map_index: -1 });
  await after(0);

  await expect
    .poll(async () => (await run(failure)).failed_tasks, { timeout: 30_000 })
    .toMatchObject([
      { error: 'OSError: No space left on device', error_source: 'log', failure_class: 'disk_full' },
      { symptom: 'worker lost', error_source: 'database', failure_class: 'worker_lost' },
    ]);
});
