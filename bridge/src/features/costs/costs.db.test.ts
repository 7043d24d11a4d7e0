import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ago, at, createAirflowDb, NOW, SALES_DAGS, startTestBridge } from '../../../test/support/index.ts';
import { Scope } from '../../auth/scope.ts';
import { HOUR } from '../../support/time.ts';
import { readMonthToDate, readTrend } from './cost-totals.queries.ts';
import { readCostOfRuns } from './run-costs.queries.ts';

const KEYS = 'keys: [{name: writer, key: writer, dags: ["sales_*"], grants: [write]}]\n';
const RATES = 'cost_rates: {operator: {Sensor: 0}, queue: {gpu: 10}, pool: {warehouse: 2}}';

describe.each(['sqlite', 'postgres'])('with a %s store', (store) => {
  let db;
  let bridge;

  /** Each task is `[id, hours, placement]`. */
  const addRun = (dagId, runId, endAt, ...tasks) =>
    db.addRun({
      dagId,
      runId,
      endAt,
      tasks: tasks.map(([taskId, hours, placement]) => ({
        taskId,
        startAt: endAt - hours * HOUR,
        endAt,
        ...placement,
      })),
    });
  const costsBy = async (group_by, query = {}, field = 'estimated_cost_usd') =>
    Object.fromEntries(
      (await bridge.api.data('/costs', { group_by, ...query })).groups.map((group) => [group.key, group[field]]),
    );
  async function setRates(rates) {
    await writeFile(join(bridge.cwd, 'watcher.yaml'), KEYS + rates);
    await bridge.restart();
    await bridge.sync();
  }
  const WAREHOUSE = { pool: 'warehouse' };

  beforeAll(async () => {
    db = await createAirflowDb({ dialect: 'sqlite' });
    await db.updateDag('sales_orders', { tags: ['env:prod', '=cmd()'], owners: ['sales'] });
    await db.updateDag('weather_ingest', { tags: ['team:climate'] });
    await addRun('sales_orders', 'february', at('2026-02-28T23:59:59.999900Z'), ['extract', 1, WAREHOUSE]);
    await addRun(
      'sales_orders',
      'march',
      ago({ hours: 1 }),
      ['extract', 2, WAREHOUSE],
      ['transform', 0.5, { ...WAREHOUSE, queue: 'gpu' }],
    );
    await addRun('weather_ingest', 'old', at('2026-01-01T10:00:00Z'), ['fetch', 5, WAREHOUSE]);
    await addRun(
      'weather_ingest',
      'march',
      ago({ days: 1 }),
      ['fetch', 1, WAREHOUSE],
      ['parse', 3],
      ['load', 1, { ...WAREHOUSE, operator: 'Sensor' }],
    );
    bridge = await startTestBridge(db, { store, keys: { sales: SALES_DAGS }, files: { 'watcher.yaml': KEYS } });
  });

  test('without rates every estimate is null, and nothing is kept', async () => {
    expect(await bridge.api.data('/costs')).toMatchObject({
      estimates: 'no_rates',
      groups: [],
      total: { estimated_cost_usd: null },
    });
    expect(await bridge.services.store.reader('task_time')).toEqual([]);
  });

  test('rates price the history by operator, then queue, then pool', async () => {
    await setRates(RATES);
    expect(await costsBy('task')).toEqual({
      'sales_orders extract': 6,
      'sales_orders transform': 5,
      'weather_ingest fetch': 2,
      'weather_ingest load': 0,
      'weather_ingest parse': null,
    });
    expect((await bridge.api.data('/costs')).total).toMatchObject({
      estimated_cost_usd: 13,
      task_seconds: 30_600,
      unpriced_seconds: 10_800,
    });
    expect(await costsBy('owner')).toEqual({ sales: 11, climate: 2 });
    expect(await costsBy('environment')).toEqual({ prod: 11, null: 2 });
    expect(await costsBy('pool')).toEqual({ warehouse: 13, default_pool: null });
    expect(await costsBy('day', { since: '2026-02-28', until: '2026-03-01' })).toEqual({
      '2026-02-28': 2,
      '2026-03-01': null,
    });
    expect(await costsBy('pipeline', { days: 90, owner: 'climate' })).toEqual({ weather_ingest: 12 });
    expect(await readMonthToDate(bridge.services, Scope.of(['sales_orders']), NOW)).toMatchObject({ estimatedUsd: 9 });
    const runs = await readCostOfRuns(bridge.services, [{ dagId: 'sales_orders', runId: 'march' }]);
    expect([...runs.values()]).toEqual([{ estimatedUsd: 9, actualUsd: null, rows: null }]);
  });

  test('a team sees only its own cost, pages by cursor, and exports text as text', async () => {
    const own = await bridge.key('sales').data('/costs', { group_by: 'pool' });
    expect([own.total.estimated_cost_usd, own.groups.length]).toEqual([11, 1]);
    const first = await bridge.api.data('/costs', { limit: 1 });
    expect(await costsBy('pipeline', { cursor: first.next_cursor })).toEqual({ weather_ingest: 2 });
    expect((await bridge.api.get('/costs', { group_by: 'tag', format: 'csv' })).text).toContain("\r\n'=cmd(),,,11,");
    expect((await bridge.api.get('/costs', { since: '2020-01-01' })).body.message).toContain('732 days');
  });

  test('cost follows new, changed and deleted runs, also those of a time without rates', async () => {
    const run = await addRun('sales_summary', 'new', ago({ hours: 2 }), ['collect', 1, WAREHOUSE]);
    const summaryCost = async () => {
      await bridge.sync();
      return (await costsBy('pipeline')).sales_summary;
    };
    expect(await summaryCost()).toBe(2);
    await db.updateTask({ ...run, taskId: 'collect' }, { startAt: ago({ hours: 5 }), endAt: ago({ hours: 2 }) });
    expect(await summaryCost()).toBe(6);
    await setRates('');
    await db.updateTask({ ...run, taskId: 'collect' }, { startAt: ago({ hours: 6 }), endAt: ago({ hours: 2 }) });
    await bridge.sync();
    await setRates('cost_rates: {default: 1}');
    expect(await summaryCost()).toBe(4);
    await db.deleteRun(run);
    expect(await summaryCost()).toBeUndefined();
  });

  test('a report replaces what it names, and needs the right to write that DAG', async () => {
    const task = { dag_id: 'sales_orders', run_id: 'march', task_id: 'extract' };
    const post = async (key, report) => (await bridge.key(key).post('/costs/reports', { ...task, ...report })).status;
    expect(await post('writer', { cost_usd: 99, rows_processed: 1000 })).toBe(200);
    expect(await post('writer', { cost_usd: { compute: 3, network: 1 } })).toBe(200);
    expect(await post('sales', { cost_usd: 1 })).toBe(403);
    expect(await post('writer', { dag_id: 'weather_ingest', cost_usd: 1 })).toBe(403);
    expect([await post('writer', {}), await post('writer', { cost_usd: -1 })]).toEqual([422, 422]);
    const { total } = await bridge.api.data('/costs');
    expect(total).toMatchObject({ actual_cost_usd: 4, compute_usd: 3, storage_usd: null, actual_usd_per_row: 0.004 });
    expect(await costsBy('pool', {}, 'actual_cost_usd')).toMatchObject({ warehouse: 4 });
  });

  test('a spike is a finding with its baseline, until its cause is gone', async () => {
    for (const days of [2, 3, 4, 5, 6, 9]) await addRun('sales_export', `day-${days}`, ago({ days }), ['export', 1]);
    await bridge.sync();
    expect((await bridge.api.data('/costs/spikes')).spikes).toEqual([]);
    expect(await readTrend(bridge.services, 'sales_export', NOW)).toMatchObject({
      recentUsd: 5,
      previousUsd: 1,
      direction: 'rising',
    });

    const dear = await addRun('sales_export', 'dear', ago({ hours: 1 }), ['export', 6]);
    await bridge.sync();
    expect((await bridge.api.data('/costs/spikes')).spikes).toEqual([
      {
        dag_id: 'sales_export',
        day: '2026-03-18',
        basis: 'estimated',
        cost_usd: 6,
        baseline_usd: 1,
        baseline_samples: 6,
      },
    ]);
    await db.deleteRun(dear);
    await bridge.sync();
    expect((await bridge.api.data('/costs/spikes')).spikes).toEqual([]);
  });
});
