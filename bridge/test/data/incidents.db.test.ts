import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { CHANGE_STANDS_MS } from '../../src/features/data-sources/catalog/changes.store.ts';
import { columnLineage, dataset, INGEST_KEYS, send, taskEvent } from '../lineage/events.ts';
import type { Json } from '../support/index.ts';
import { type DataSite, startDataSite, startWarehouse, type Warehouse } from './site.ts';

let site: DataSite;
let warehouse: Warehouse;

// Events name the tables under a host that only the alias ties to the source.
const table = (name: string, facets = {}) => ({ ...dataset(name, facets), name: `airflow.${name}` });
const derived = (name: string, column: string, from: string) => {
  const facets = columnLineage({ [column]: [from] });
  for (const field of facets.columnLineage.fields[column].inputFields)
    field.name = field.name.replace('warehouse.', 'airflow.');
  return table(name, facets);
};
const report = (...events: unknown[]) => send(site.bridge.key('ingest-all'), ...events);

async function load(runId: string, ...statements: string[]) {
  await warehouse.run(...statements);
  await site.finish('sales_orders', 'success', { runId });
  await report(taskEvent('sales_orders.extract', { writes: [table('sales.orders')], runId, at: site.bridge.now - 1 }));
  await site.settle();
}

const openIncidents = async (client = site.bridge.admin): Promise<Json[]> =>
  Promise.all(
    (await site.incidents({ status: 'OPEN' }, client)).map(({ id }: Json) => client.data(`/monitor/incidents/${id}`)),
  );
const sent = (channel: string) => site.receiver.at(`/slack/${channel}`).map((body) => JSON.stringify(body));
const namesIn = ({ columns, tables, dag_ids }: Json) =>
  [
    ...columns.map((each: Json) => `${each.table}.${each.column}`),
    ...tables.map((each: Json) => each.name),
    ...dag_ids,
  ].sort();

beforeAll(async () => {
  warehouse = await startWarehouse('postgres');
  await warehouse.run(
    'create schema sales',
    'create table sales.orders (id int, amount numeric, note text)',
    'create table sales.totals (revenue numeric)',
    'create table sales.scratch (id int)',
    "insert into sales.orders values (1, 10, 'a')",
    'insert into sales.totals values (10)',
  );
  const afterRun = { source: 'dwh', table: 'orders', column: 'amount', mode: 'after_run' };
  site = await startDataSite(
    {
      ...parse(INGEST_KEYS),
      data_sources: [{ name: 'dwh', url: warehouse.url(), aliases: ['warehouse:5432'] }],
      data_monitors: [
        { ...afterRun, name: 'Few nulls', test_type: 'null_percentage', threshold: { max: 10 } },
        { ...afterRun, name: 'Amounts are given', test_type: 'not_null', incident_level: 'critical' },
        { ...afterRun, name: 'Revenue is given', table: 'sales.totals', column: 'revenue', test_type: 'not_null' },
      ],
    },
    { store: 'postgres', env: { AIRFLOW_WATCHER_ALERT_FLAP_MINUTES: '0' } },
  );
  await report(
    taskEvent('sales_summary.collect', {
      reads: [table('sales.orders')],
      writes: [derived('sales.totals', 'revenue', 'sales.orders.amount')],
    }),
    taskEvent('weather_report.charts', {
      reads: [table('sales.totals')],
      writes: [derived('secret.board', 'secret_sum', 'sales.totals.revenue')],
    }),
  );
});

const OWN_DOWNSTREAM = ['sales.totals', 'sales.totals.revenue', 'sales_summary'];
const ALL_DOWNSTREAM = [...OWN_DOWNSTREAM, 'secret.board', 'secret.board.secret_sum', 'weather_report'];

describe('a load that succeeds but writes nulls', () => {
  let teamMonitor: number;

  it('raises nothing while loads are good', async () => {
    await load('good-1');
    const custom_alerts = { slack: [`${site.receiver.url}/slack/team`] };
    teamMonitor = await site.monitor(
      'dwh',
      'orders.amount',
      { test_type: 'not_null', mode: 'after_run', notify: true, custom_alerts },
      site.team,
    );
    await site.monitor('dwh', 'orders.amount', {
      test_type: 'not_null',
      mode: 'after_run',
      custom_alerts: { slack: [`${site.receiver.url}/slack/muted`] },
    });
    await load('good-2');
    const { monitors } = await site.team.data('/data/monitors', { search: 'orders' });
    expect(monitors.map(({ status }: Json) => status)).toEqual(['passed', 'passed', 'passed', 'passed']);
    expect(await openIncidents()).toEqual([]);
  });

  it('raises one incident that names the run and what lies downstream', async () => {
    await load('bad-1', "insert into sales.orders values (2, null, 'b'), (3, null, 'c')");
    const [incident, ...others] = await openIncidents();
    expect(others).toEqual([]);
    expect(incident).toMatchObject({
      ...{ kind: 'data_quality', title: 'Data Quality: sales.orders.amount', severity: 'CRITICAL', problemCount: 4 },
      ...{ dagId: 'sales_orders', runId: 'bad-1', taskId: 'extract' },
      message:
        'The monitor "Amounts are given" failed. The value is null in 2 of 3 rows. The table was last written by run bad-1 of sales_orders, in task extract.',
      dataImpact: { tables: [{ name: 'sales.orders', columns: ['amount'] }] },
    });
    expect(namesIn(incident.dataImpact.downstream)).toEqual(ALL_DOWNSTREAM);
    expect(sent('default')).toHaveLength(1);
    for (const name of ['bad-1', ...ALL_DOWNSTREAM]) expect(sent('default')[0]).toContain(name);
  });

  it("tells the team, and its monitor's own recipients, nothing of the other team", async () => {
    const [incident] = await openIncidents(site.team);
    const { finding } = await site.team.data(`/data/monitors/${teamMonitor}`);
    expect([namesIn(incident.dataImpact.downstream), namesIn(finding.downstream)]).toEqual([
      OWN_DOWNSTREAM,
      OWN_DOWNSTREAM,
    ]);
    expect(finding.last_write).toMatchObject({ run_id: 'bad-1', basis: 'lineage' });
    expect([sent('team').length, sent('muted').length]).toEqual([1, 0]);
    for (const name of ['bad-1', ...OWN_DOWNSTREAM]) expect(sent('team')[0]).toContain(name);
    expect(JSON.stringify([incident, finding, sent('team')])).not.toMatch(/secret|weather/);
    expect(await openIncidents(site.otherTeam)).toEqual([]);
  });

  it('keeps naming that run, and takes in the table that the nulls reach next', async () => {
    await load('later-1');
    await warehouse.run('insert into sales.totals values (null)');
    await site.finish('sales_summary', 'success', { tasks: [] });
    await site.settle();
    expect(await openIncidents()).toMatchObject([{ runId: 'bad-1', problemCount: 5 }]);
    expect(sent('default')).toHaveLength(1);
  });

  it('stays open while its checks cannot run, and resolves when they pass', async () => {
    await warehouse.stop();
    expect(await site.run(teamMonitor)).toMatchObject({ status: 'error' });
    await warehouse.start();
    await site.discover();
    await site.tick();
    expect(await site.team.data(`/data/monitors/${teamMonitor}`)).toMatchObject({ status: 'error', is_failing: true });
    expect(await openIncidents()).toMatchObject([{ problemCount: 5 }]);

    await warehouse.run('update sales.totals set revenue = 0');
    await site.finish('sales_summary', 'success', { tasks: [] });
    await load('mend-1', 'update sales.orders set amount = 0');
    expect(await openIncidents()).toEqual([]);
    expect(site.slackTexts().at(-1)).toContain('Resolved: Data Quality: sales.orders.amount');
  });

  it('names the run once its event arrives, if a gate saw the nulls first', async () => {
    await warehouse.run('update sales.orders set amount = null');
    site.bridge.advance(1000);
    await site.run(teamMonitor);
    await report(
      taskEvent('sales_orders.extract', { writes: [table('sales.orders')], runId: 'gated-1', at: site.bridge.now - 1 }),
    );
    await site.settle();
    expect(await openIncidents()).toMatchObject([{ runId: 'gated-1' }]);
    await load('mend-2', 'update sales.orders set amount = 0');
  });
});

describe('a load that drops a column', () => {
  it('is one incident and a high change with the pipelines that it affects, until the column is back', async () => {
    site.receiver.clear();
    await load('drop-1', 'alter table sales.orders drop column amount');
    const [incident, ...others] = await openIncidents();
    expect(others).toEqual([]);
    expect(incident).toMatchObject({
      title: 'Schema Change: sales.orders.amount',
      severity: 'CRITICAL',
      runId: 'drop-1',
      problemCount: 5,
    });
    expect(sent('default')).toEqual([expect.stringMatching(/column amount was dropped.*sales_summary/)]);

    const { changes } = await site.team.data('/data/schema-changes', { severity: 'high' });
    expect(changes).toMatchObject([
      {
        source: 'dwh',
        table: 'orders',
        column: 'amount',
        before: 'numeric',
        after: null,
        written_by: ['sales_orders'],
        last_write: { run_id: 'drop-1' },
      },
    ]);
    expect(changes[0].downstream.dag_ids).toEqual(['sales_summary']);
    expect((await site.team.get('/data/schema-changes', { format: 'csv' })).text).toContain(
      'high,column_dropped,dwh,sales,orders,amount,numeric',
    );
    expect((await site.otherTeam.data('/data/schema-changes')).total_count).toBe(0);

    await load('restore-1', 'alter table sales.orders add column amount numeric default 0');
    expect(await openIncidents()).toEqual([]);
  });

  it('is withdrawn, and not called recovered, once it has aged', async () => {
    await warehouse.run('drop table sales.scratch');
    await site.discover();
    await site.settle();
    expect(await openIncidents()).toMatchObject([{ severity: 'WARNING', dagId: null }]);
    site.receiver.clear();
    await site.tick(CHANGE_STANDS_MS);
    expect([await openIncidents(), sent('default')]).toEqual([[], []]);
  });
});

it("a job failure monitor passes and fails with its DAG, and joins the failure's incident", async () => {
  const custom_alerts = { slack: [`${site.receiver.url}/slack/jobs`] };
  const id = await site.monitor(
    '',
    'sales_orders',
    { test_type: 'job_failure', notify: true, custom_alerts },
    site.team,
  );
  expect(await site.run(id)).toMatchObject({ status: 'passed', failed_count: 0 });
  await site.finish('sales_orders', 'failed', { runId: 'broken-1' });
  await site.settle();
  expect(await site.team.data(`/data/monitors/${id}`)).toMatchObject({
    status: 'failed',
    result: { message: 'Run broken-1 failed' },
  });
  expect(await openIncidents()).toMatchObject([{ kind: 'run_failed', problemCount: 2 }]);
  expect(sent('jobs')).toHaveLength(1);
});
