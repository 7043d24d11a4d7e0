import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { DAY, HOUR, MINUTE } from '../../src/support/time.ts';
import { at, type Json, SALES_DAGS, startTestBridge } from '../support/index.ts';
import { checksDone, type DataSite, startDataSite, startWarehouse, type Warehouse } from './site.ts';
import { seedTables } from './tables.ts';

let site: DataSite;
let warehouse: Warehouse;

const DECLARED = { name: 'Ids are unique', source: 'shop', table: 'clean', column: 'id', test_type: 'is_unique' };
const yamlWith = (...data_monitors: object[]) => ({
  data_monitors,
  keys: [
    { name: 'gate', key: 'gate-key', grants: ['ingest'], dags: ['sales_*'] },
    { name: 'reader', key: 'reader-key' },
  ],
  data_sources: [
    {
      name: 'shop',
      url: warehouse.url(),
      tables: [
        { table: '*', domain: 'Other' },
        { table: 'clean', written_by: ['sales_orders'], domain: 'Sales', owner: 'sam', tags: ['gold'] },
        { table: 'mes*', written_by: ['sales_orders', 'weather_ingest'], domain: 'Sales' },
        { table: 'regions', written_by: ['weather_ingest'] },
      ],
    },
  ],
});

beforeAll(async () => {
  warehouse = await startWarehouse('sqlite');
  await seedTables(warehouse, 'sqlite');
  site = await startDataSite(yamlWith(DECLARED));
});

const read = (id: number, client = site.bridge.admin) => client.data(`/data/monitors/${id}`);
const remove = (id: number, client = site.bridge.admin) => client.delete(`/data/monitors?monitor_id=${id}`);
const NOT_NULL = { test_type: 'not_null' };
const DAILY = { frequency: 'Day1', time_of_day: 6, timezone: 'Europe/Berlin' };

async function removeAll() {
  for (const { id, can_delete } of (await site.bridge.admin.data('/data/monitors')).monitors)
    if (can_delete) await remove(id);
}

describe('saving', () => {
  it.each([
    [{ name: 'x'.repeat(101) }, 'name'],
    [{ description: 'x'.repeat(1001) }, 'description'],
    [{ notify: undefined }, 'notify'],
    [{ incident_level: 'high' }, 'incident_level'],
    [{ treshold: {} }, 'treshold'],
    [{ lookback_period: 0 }, 'lookback_period'],
    [{ mode: 'scheduled' }, 'needs a frequency'],
    [{ mode: 'on_demand', frequency: DAILY }, 'on_demand takes no frequency'],
    [{ frequency: { frequency: '3H', time_of_day: 0 } }, 'Hour3 takes no time_of_day'],
    [{ frequency: { ...DAILY, frequency: 'Week1' } }, 'Week1 needs day_of_week'],
    [{ frequency: { ...DAILY, day_of_month: 1 } }, 'Day1 takes no day_of_month'],
    [{ frequency: { ...DAILY, timezone: 'Mars/Base' } }, 'expected a time zone'],
    [{ row_creation: { filter_mode: 'ALL_RECORDS' } }, 'filter_mode'],
    [{ row_creation: { filter_mode: 'timestamp' } }, 'needs metric_column_id'],
    [{ row_creation: { filter_mode: 'all_records', enable_smart_training: true } }, 'smart training'],
    [{ threshold: { max: 1 } }, 'not_null takes no threshold'],
    [{ test_type: 'avg' }, 'needs a min or a max'],
    [{ test_type: 'avg', threshold: { min: 2, max: 2 } }, 'less than max'],
    [{ test_type: 'null_percentage', threshold: { max: 101 } }, 'from 0 to 100'],
    [{ test_type: 'string_length', threshold: { max: 1.5 } }, 'whole number'],
    [{ test_type: 'value_in', threshold: { values: [] } }, 'at least one value'],
    [{ test_type: 'value_is', threshold: { value: 'a\0' } }, 'threshold.value'],
    [{ test_type: 'volume', threshold: { min: 1 } }, 'volume learns its threshold'],
    [{ test_type: 'job_failure', mode: 'on_demand' }, 'cannot be on demand'],
    [{ test_type: 'freshness' }, 'is for a dataset'],
    [{ groups: ['eu'] }, 'need grouping.group_by', 400],
    [{ custom_alerts: { teams_webhook: ['********abcdef'] } }, 'no stored webhook', 400],
  ])('refuses a body: $1', async (fields, cause, expected = 422) => {
    const { status, body } = await site.attempt('shop', 'clean.amount', { ...NOT_NULL, ...fields });
    expect([status, body.message]).toEqual([expected, expect.stringContaining(cause)]);
  });

  it('needs an asset that exists, a name of its own, and at most 100 groups', async () => {
    expect((await site.attempt('shop', 'clean.id', { ...NOT_NULL, asset: { type: 'property', id: 5 } })).status).toBe(
      404,
    );
    const body = await site.bodyOf('shop', 'clean.id', NOT_NULL);
    const post = async (more = {}) => (await site.bridge.admin.post('/data/monitors', { ...body, ...more })).status;
    expect([await post(), await post(), await post({ mode: 'after_run' })]).toEqual([200, 409, 200]);
    const id = await site.monitor('shop', 'clean.id', NOT_NULL);
    expect((await site.bridge.admin.put('/data/monitors', { ...body, id })).status).toBe(409);

    await warehouse.run('create view numbered as select rowid as n from events');
    await site.discover();
    const grouping = { group_by: await site.asset('shop', 'numbered.n') };
    expect((await site.attempt('shop', 'numbered', { test_type: 'volume', grouping })).body.message).toContain(
      'more than 100 values',
    );
    expect(
      await site.bridge.admin.data('/data/monitors/distinct_groups', { column_id: grouping.group_by.id }),
    ).toMatchObject({ has_more: true });
  });

  it('replaces a configuration, keeps masked webhooks, and keeps results', async () => {
    const { admin } = site.bridge;
    const teams_webhook = ['first', 'second'].map((name) => `${site.receiver.url}/teams/${name}`);
    const grouping = { group_by: await site.asset('shop', 'messy.region'), groups: ['eu'] };
    const body = await site.bodyOf('shop', 'messy.id', {
      ...NOT_NULL,
      notify: true,
      grouping,
      custom_alerts: { teams_webhook },
    });
    const id = (await admin.post('/data/monitors', body)).data.monitor_id;
    const [, mask] = (await read(id)).custom_alerts.teams_webhook;
    expect(JSON.stringify([await read(id), await site.bridge.services.store.reader('data_monitors')])).not.toContain(
      '/teams/',
    );
    await site.run(id);

    const edit = { ...body, id, grouping: undefined, groups: ['eu', 'us'], custom_alerts: { teams_webhook: [mask] } };
    expect((await admin.put('/data/monitors', edit)).data).toEqual({ monitor_id: id });
    expect((await site.run(id)).groups).toHaveLength(2);
    await site.settle();
    expect(site.receiver.accepted.map(({ path }) => path).filter((path) => path.startsWith('/teams'))).toEqual([
      '/teams/second',
    ]);
    expect(
      (await admin.data(`/data/monitors/${id}/results`)).results.map(({ total_count }: Json) => total_count),
    ).toEqual([7, 4]);

    site.receiver.clear();
    expect([(await remove(id)).status, (await remove(id)).status]).toEqual([200, 404]);
    await site.settle();
    expect([await site.incidents({ status: 'OPEN' }), site.slackTexts()]).toEqual([[], []]);
  });

  it('edits no schema drift monitor', async () => {
    const body = await site.bodyOf('shop', 'clean', { test_type: 'schema_drift' });
    const id = (await site.bridge.admin.post('/data/monitors', body)).data.monitor_id;
    expect((await site.bridge.admin.put('/data/monitors', { ...body, id })).status).toBe(400);
  });
});

describe('rights', () => {
  it('show a team the tables that its DAGs write, and no other writer', async () => {
    const { assets } = await site.team.data('/data/assets', { type: 'dataset' });
    expect(assets).toMatchObject([
      { name: 'clean', owner: 'sam', tags: ['gold'], domain: 'Sales', can_edit: true },
      { name: 'messy', written_by: ['sales_orders'] },
    ]);
    expect((await site.team.data('/data/assets', { parent_id: assets[0].id, limit: 1 })).total_count).toBe(9);
    expect((await site.attempt('shop', 'regions.code', NOT_NULL, site.team)).status).toBe(404);
    expect((await site.attempt('shop', 'shop', { test_type: 'schema_drift' }, site.team)).status).toBe(403);
  });

  it('keep SQL for administrators, to write and to read', async () => {
    const custom = { test_type: 'custom_sql', custom_sql: 'select count(*) from regions', threshold: { min: 1 } };
    const row_creation = { filter_mode: 'sql_expression', sql_expression: 'id > 1' };
    expect((await site.attempt('shop', 'clean', custom, site.team)).status).toBe(403);
    expect((await site.attempt('shop', 'clean.id', { ...NOT_NULL, row_creation }, site.team)).status).toBe(403);
    const id = await site.monitor('shop', 'clean', custom);
    const ran = await site.team.post(`/data/monitors/${id}/run`);
    expect([ran.data.status, (await remove(id, site.team)).status]).toEqual(['passed', 403]);
    expect(JSON.stringify([ran.data, await read(id, site.team)])).not.toContain('regions');
    expect((await read(id)).result.sql).toContain('regions');
  });

  it("let a gate's key run a monitor, and a viewer neither run one nor read values", async () => {
    const id = await site.monitor('shop', 'clean.id', NOT_NULL);
    const viewer = site.bridge.granted('val', { read: SALES_DAGS, edit: ['sales_export'] });
    const clients = [site.bridge.key('gate-key'), site.bridge.key('reader-key'), viewer, site.otherTeam];
    const statuses = await Promise.all(
      clients.map(async (client) => (await client.post(`/data/monitors/${id}/run`)).status),
    );
    expect(statuses).toEqual([200, 403, 403, 404]);
    const column_id = (await site.asset('shop', 'clean.email')).id;
    expect((await viewer.get('/data/monitors/distinct_groups', { column_id })).status).toBe(403);
  });

  it("tell a team that its monitor fails on another team's run, without naming that", async () => {
    const id = await site.monitor('shop', 'messy.id', { ...NOT_NULL, mode: 'after_run' }, site.team);
    await site.finish('weather_ingest', 'success', { runId: 'secret-1' });
    await site.settle();
    expect(await site.incidents({ status: 'OPEN' })).toMatchObject([{ dagId: 'weather_ingest', runId: 'secret-1' }]);
    const own = await site.incidents({ status: 'OPEN' }, site.team);
    expect(own).toMatchObject([{ dagId: 'sales_orders', runId: null }]);
    expect(JSON.stringify([own, await read(id, site.team)])).not.toMatch(/secret|weather/);
  });
});

describe('the schedule', () => {
  const triggersOf = async (id: number) =>
    (await site.bridge.admin.data(`/data/monitors/${id}/results`)).results.map(({ trigger }: Json) => trigger);

  it('runs each slot once, makes up missed ones with one check, and lets no row slip between two', async () => {
    await removeAll();
    const row_creation = {
      filter_mode: 'timestamp',
      metric_column_id: (await site.asset('shop', 'clean.placed_at')).id,
    };
    const hourly = await site.monitor('shop', 'clean.id', {
      ...NOT_NULL,
      row_creation,
      frequency: { frequency: '1H' },
    });
    const daily = await site.monitor('shop', 'clean.id', { ...NOT_NULL, frequency: DAILY });
    expect([(await read(hourly)).next_run_at, (await read(daily)).next_run_at]).toEqual([
      '2026-03-18T13:00:00+00:00',
      '2026-03-19T05:00:00+00:00',
    ]);
    await site.tick(at('2026-03-18T12:59:59Z') - site.bridge.now);
    expect(await triggersOf(hourly)).toEqual([]);
    await site.tick(1000);
    await site.tick(MINUTE);
    expect(await read(hourly)).toMatchObject({ status: 'no_data', finding: null, recent: [{}] });

    await warehouse.run("insert into clean (placed_at) values ('2026-03-18 13:30:00')");
    await site.tick(5 * HOUR);
    expect(await read(hourly)).toMatchObject({
      status: 'failed',
      recent: [{}, {}],
      result: { window_start: '2026-03-18T13:00:00+00:00' },
    });
    await site.tick(HOUR);
    expect(await read(hourly)).toMatchObject({ status: 'no_data', is_failing: true });
    expect(await triggersOf(daily)).toEqual([]);
    await warehouse.run('delete from clean where id is null');
  });

  it("runs after a writer's successful run, and after no other", async () => {
    await removeAll();
    const id = await site.monitor('shop', 'clean.id', { ...NOT_NULL, mode: 'after_run' });
    await site.finish('sales_orders', 'failed');
    await site.finish('weather_ingest', 'success');
    await site.tick();
    expect(await triggersOf(id)).toEqual([]);
    await site.finish('sales_orders', 'success');
    await site.settle();
    expect(await triggersOf(id)).toEqual(['after_run']);
  });

  it('lets no pass stand for a column that is gone', async () => {
    await warehouse.run('create table brief as select 1 as a, 2 as b');
    await site.discover();
    const id = await site.monitor('shop', 'brief.b', { ...NOT_NULL, frequency: DAILY });
    await site.run(id);
    await warehouse.run('alter table brief drop column b');
    await site.tick(15 * MINUTE);
    await site.tick();
    expect([(await read(id)).status, await triggersOf(id)]).toEqual(['error', ['change', 'manual']]);
  });

  it('raises a table that is empty, and learns a volume from a week of checks', async () => {
    await removeAll();
    const volume = await site.monitor('shop', 'regions', { test_type: 'volume' });
    const freshness = await site.monitor('shop', 'regions', { test_type: 'freshness' });
    const statuses = [];
    for (let day = 0; day < 8; day++) {
      await site.finish('weather_ingest', 'success');
      await site.tick(HOUR);
      statuses.push(`${(await site.run(volume)).status} ${(await site.run(freshness)).status}`);
      site.bridge.advance(DAY - HOUR);
    }
    expect(statuses).toEqual([...Array(7).fill('learning learning'), 'passed passed']);
    expect(await site.run(freshness)).toMatchObject({ status: 'failed', value: 24 * 60, max: 120 });
    await remove(freshness);

    await site.create('alerts/definitions', { name: 'Rows', type: 'ROW_COUNT_ANOMALY' });
    await warehouse.run('delete from regions');
    expect(await site.run(volume)).toMatchObject({ status: 'failed', value: 0, min: 1 });
    await site.check('shop', 'empty.id', NOT_NULL);
    await site.settle();
    const incidents = await site.incidents({ status: 'OPEN', search: 'Data Quality' });
    expect(incidents.map(({ title }: Json) => title).sort()).toEqual([
      'Data Quality: empty.id',
      'Data Quality: regions',
    ]);
    const { alerts } = await site.bridge.admin.data(
      `/monitor/incidents/${incidents.find(({ dagId }: Json) => dagId).id}`,
    );
    expect(alerts.map(({ type }: Json) => type).sort()).toEqual(['DATA_QUALITY', 'ROW_COUNT_ANOMALY']);
  });
});

describe('scores', () => {
  it('count passing and failing monitors by domain, within the scope, against a week before', async () => {
    await removeAll();
    const flipping = await site.monitor('shop', 'clean.status', { ...NOT_NULL, name: '=cmd()' });
    await site.run(flipping);
    await site.check('shop', 'clean.id', NOT_NULL);
    site.bridge.advance(7 * DAY);
    await warehouse.run('update clean set status = null where id = 1');
    await site.run(flipping);
    await site.check('shop', 'messy.id', NOT_NULL);
    await site.check('shop', 'events.n', NOT_NULL);

    const all = await site.bridge.admin.data('/data/quality');
    expect(all).toMatchObject({
      score: 50,
      change: -50,
      rules: 5,
      failing_rules: 2,
      unknown_rules: 1,
      sources: [{ name: 'shop' }],
    });
    expect(all.domains).toMatchObject([
      { domain: 'Other', score: 100, change: null },
      { domain: 'Sales', score: 33.33, rules: 4 },
    ]);
    expect(all.trend.slice(-9).map(({ score }: Json) => score)).toEqual([null, ...Array(7).fill(100), 50]);
    expect(await site.team.data('/data/quality')).toMatchObject({
      score: 33.33,
      rules: 4,
      domains: [{ domain: 'Sales' }],
      sources: [],
    });

    const { monitors } = await site.team.data('/data/monitors', { domain: 'Sales' });
    expect(monitors.map(({ status, pass_rate }: Json) => `${status} ${pass_rate}`)).toEqual([
      'failed 50',
      'failed 0',
      'pending null',
      'passed 100',
    ]);
    const lines = (await site.team.get('/data/monitors', { format: 'csv', limit: 1 })).text.trim().split('\r\n');
    expect([lines.length, lines[1]]).toEqual([
      5,
      expect.stringContaining(",'=cmd(),shop,clean.status,Sales,not_null,"),
    ]);
  });

  it('are the same on another bridge of the store, which runs nothing by itself', async () => {
    const id = await site.monitor('shop', 'clean.id', { ...NOT_NULL, frequency: { frequency: 'Hour1' } });
    const { AIRFLOW_WATCHER_STORE_URI } = site.bridge.env;
    const files = { 'watcher.yaml': stringify(yamlWith(DECLARED)) };
    const other = await startTestBridge(site.db, {
      files,
      env: { AIRFLOW_WATCHER_STORE_URI },
      now: site.bridge.now + HOUR,
    });
    await checksDone(other);
    expect([other.services.sync.isLeader, (await read(id)).status]).toEqual([false, 'pending']);
    await other.admin.post(`/data/monitors/${id}/run`);
    site.bridge.advance(HOUR);
    expect(await other.admin.data('/data/monitors')).toEqual(await site.bridge.admin.data('/data/monitors'));
    await other.close();
  });

  it('outlast old results, which retention removes', async () => {
    await site.tick(91 * DAY);
    const { reader } = site.bridge.services.store;
    expect(
      (
        await reader('data_results').where('checked_at', '<', site.bridge.now).count('* as n').groupBy('monitor_id')
      ).filter(({ n }) => n !== 1),
    ).toEqual([]);
    expect(await reader('schema_changes')).toEqual([]);
    expect(await site.bridge.admin.data('/data/quality')).toMatchObject({ failing_rules: 2, change: 0 });
  });
});

it('monitors in watcher.yaml are read-only, keep their id through an edit, and go with their entry', async () => {
  const declared = async () =>
    (await site.bridge.admin.data('/data/monitors')).monitors.filter(({ origin }: Json) => origin === 'config');
  async function restartWith(...monitors: object[]) {
    await writeFile(join(site.bridge.cwd, 'watcher.yaml'), stringify(yamlWith(...monitors)));
    await site.bridge.restart();
    await site.tick();
  }
  const [{ id, can_edit }] = await declared();
  expect([can_edit, (await remove(id)).status]).toEqual([false, 409]);

  await restartWith({ ...DECLARED, incident_level: 'info' }, { ...DECLARED, table: 'typo', frequency: DAILY });
  expect(await declared()).toMatchObject([
    { status: 'error', last_result: { message: expect.stringContaining('There is no table typo') } },
    { id, incident_level: 'info' },
  ]);
  await restartWith();
  expect(await declared()).toEqual([]);
});
