// Generated lineage and data monitors, so that every feature is on and grows with the number of DAGs.
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { stringify } from 'yaml';
import { type Dataset, TEAM_KINDS, teamName, workDir } from './dataset.ts';

const COLUMNS = ['id', 'customer', 'amount', 'currency', 'created_at'];
const NAMESPACE = 'postgres://warehouse.example:5432';
const ROWS_PER_TABLE = 100;
const SENDERS = 4;

export const INGEST_KEY = 'key-of-the-lineage-events';

export const tableUriOf = (team: number, kind: string): string => `${NAMESPACE}/lake/${teamName(team)}/${kind}`;

/** Each team has one monitored table, checked after each run of its hourly DAG. */
export async function writeSettingsFile({ teams }: Dataset): Promise<void> {
  const file = join(workDir, 'warehouse.db');
  await rm(file, { force: true });
  const names = Array.from({ length: teams }, (_, team) => teamName(team));
  const database = new Database(file);
  database.transaction(() => {
    for (const name of names) {
      database.exec(`create table ${name} (id integer, amount real);
        with recursive n(id) as (select 1 union all select id + 1 from n where id < ${ROWS_PER_TABLE})
        insert into ${name} select id, id * 1.5 from n`);
    }
  })();
  database.close();

  const tables = names.map((table) => ({ table, written_by: [`${table}_ingest`] }));
  const monitor = { name: 'Every row has an amount', source: 'lake', column: 'amount', test_type: 'not_null' };
  const settings = {
    cost_rates: { default: 0.05 },
    keys: [{ name: 'lineage', key: INGEST_KEY, grants: ['ingest'] }],
    data_sources: [{ name: 'lake', url: `sqlite:///${file}`, tables }],
    data_monitors: names.map((table) => ({ ...monitor, table, mode: 'after_run' })),
  };
  await writeFile(join(workDir, 'watcher.yaml'), stringify(settings));
}

/** A DAG reads the table of the team's DAG before it, and one team's first DAG reads from another team. */
function eventOf(team: number, position: number) {
  const kind = TEAM_KINDS[position];
  const source = position > 0 ? `${teamName(team)}.${TEAM_KINDS[position - 1]}` : `${teamName(team >> 1)}.raw`;
  const input = { namespace: NAMESPACE, name: `lake.${source}` };
  const producer = 'https://example.com/benchmark';
  const facet = { _producer: producer, _schemaURL: producer };
  const fields = Object.fromEntries(COLUMNS.map((field) => [field, { inputFields: [{ ...input, field }] }]));
  const facets = {
    schema: { ...facet, fields: COLUMNS.map((name) => ({ name, type: 'text' })) },
    columnLineage: { ...facet, fields },
  };
  return {
    eventType: 'COMPLETE',
    eventTime: new Date().toISOString(),
    producer,
    schemaURL: 'https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs/RunEvent',
    run: { runId: crypto.randomUUID() },
    job: { namespace: 'airflow', name: `${teamName(team)}_${kind}.step_02` },
    inputs: [input],
    outputs: [{ namespace: NAMESPACE, name: `lake.${teamName(team)}.${kind}`, facets }],
  };
}

/** Sends an event for every DAG, and answers how many seconds that took. */
export async function measureLineageIngest({ teams }: Dataset, base: string): Promise<number> {
  const startedAt = performance.now();
  let next = 0;
  async function send(): Promise<void> {
    for (let index = next++; index < teams * TEAM_KINDS.length; index = next++) {
      const response = await fetch(`${base}/api/v1/lineage`, {
        method: 'POST',
        headers: { authorization: `Bearer ${INGEST_KEY}`, 'content-type': 'application/json' },
        body: JSON.stringify(eventOf(Math.floor(index / TEAM_KINDS.length), index % TEAM_KINDS.length)),
      });
      const answer = await response.text();
      if (!response.ok) throw new Error(`A lineage event got status ${response.status}: ${answer}`);
    }
  }
  await Promise.all(Array.from({ length: SENDERS }, send));
  return (performance.now() - startedAt) / 1000;
}
