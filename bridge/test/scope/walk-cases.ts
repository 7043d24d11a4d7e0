// What the scope walk knows about the two teams. A feature with parameters, bodies or records of its own adds them here.
import { declaredIdOf } from '../../src/features/deadlines/definitions.ts';
import { type AirflowDb, ago, SALES_DAGS, type TestBridge, WEATHER_DAGS } from '../support/index.ts';
import { ALERT_BODIES, ALERT_PARAMETERS } from './alert-cases.ts';
import { DATA_BODIES, DATA_PARAMETERS, spoilOthersData } from './data-cases.ts';
import { LINEAGE_PARAMETERS, LINEAGE_QUERIES, reportOthersLineage } from './lineage-cases.ts';
import { PIPELINE_BODIES, PIPELINE_PARAMETERS } from './pipeline-cases.ts';
import { REPORTING_BODIES, REPORTING_PARAMETERS, reportForOtherTeam } from './reporting-cases.ts';

export const OWN_DAGS = SALES_DAGS;

/** No answer may hold one of these, unless the request did. Whatever is seeded for the other team says `secret`. */
export const FOREIGN_WORDS = [...WEATHER_DAGS, 'weather.py', 'data-eng', 'secret'];

const DEADLINE = 'within 30 minutes of being due';

export interface TeamValues {
  own: string;
  foreign: string;
}

/** By the name of a path or query parameter; or by `<route path> <name>`, where a name means different things. */
export const PARAMETER_VALUES: Record<string, TeamValues> = {
  ...ALERT_PARAMETERS,
  ...DATA_PARAMETERS,
  ...LINEAGE_PARAMETERS,
  ...PIPELINE_PARAMETERS,
  ...REPORTING_PARAMETERS,
  dag_id: { own: 'sales_orders', foreign: 'weather_ingest' },
  run_id: { own: 'own-failed-1', foreign: 'secret-failed-1' },
  task_id: { own: 'extract', foreign: 'fetch' },
  deadline_id: {
    own: declaredIdOf('sales_orders', null, DEADLINE),
    foreign: declaredIdOf('weather_ingest', null, DEADLINE),
  },
  focus: { own: 'sales_forecast', foreign: 'weather_report' },
  tag: { own: 'ingest', foreign: 'secret-tag' },
  owner: { own: 'sales', foreign: 'data-eng' },
  search: { own: 'e', foreign: 'secret' },
};

/** Sent to each route that takes the parameter. A short list shows a limit that was applied before the scope. */
export const OTHER_QUERIES: Record<string, string | number>[] = [
  { limit: 1 },
  { hours: 168 },
  { threshold_minutes: 1 },
  ...LINEAGE_QUERIES,
];

/** By `<method> <route path>`: a valid body that names the given DAG. Needed where a body's schema can name one. */
export const BODIES: Record<string, (dagId: string) => unknown> = {
  ...ALERT_BODIES,
  ...DATA_BODIES,
  ...PIPELINE_BODIES,
  ...REPORTING_BODIES,
};

/** Routes whose answers may change with the other team's data, though they may not name it. */
export const GLOBAL_ROUTES = ['/monitor/system/health', '/alerts/evaluate', '/scheduling/pools'];

/** Failures, retries, misses, lag, zombies and waiting tasks: something for every monitor. */
async function seedTrouble(db: AirflowDb, dagId: string, label: string, taskId: string, scale: number) {
  for (let index = 1; index <= scale; index++) {
    const endAt = ago({ minutes: 20 + index - scale });
    const run = await db.addRun({
      dagId,
      runId: `${label}-failed-${index}`,
      state: 'failed',
      dueAt: ago({ hours: scale, minutes: index }),
      endAt,
      tasks: [
        { taskId, state: 'failed', attempt: 3 + scale, maxTries: 9 },
        { taskId: `${label}_blocked`, state: 'upstream_failed' },
      ],
    });
    await db.addSlaMiss(run, { taskId, at: endAt, description: label });
    const tasks = [{ taskId, attempt: 2, maxTries: 9 }];
    await db.addRun({ dagId, runId: `${label}-flaky-${index}`, endAt: ago({ hours: 9, minutes: index }), tasks });
    await db.addRun({
      dagId,
      runId: `${label}-running-${index}`,
      state: 'running',
      startAt: ago({ hours: 10, minutes: index }),
      tasks: [
        { taskId, state: 'running', startAt: ago({ hours: 2 + scale }), heartbeatAt: null },
        { taskId: `${label}_queued`, state: 'queued', queuedAt: ago({ minutes: 10 * scale }) },
        { taskId: `${label}_scheduled`, state: 'scheduled' },
        { taskId: `${label}_deferred`, state: 'deferred' },
      ],
    });
  }
}

export async function seedOwnTeam(db: AirflowDb) {
  for (const component of ['scheduler', 'triggerer', 'dag_processor'] as const) {
    await db.setHeartbeat(component, ago({ seconds: 1 }));
  }
  await seedTrouble(db, 'sales_orders', 'own', 'extract', 2);
  await seedTrouble(db, 'sales_export', 'own', 'export', 2);
  await db.addImportError({ file: 'sales.py' });
  await db.updateDag('sales_orders', { tags: ['sales', 'ingest', `deadline: ${DEADLINE}`] });
}

/** The answers are compared after each of these, so that one change cannot hide another. */
export const OTHER_TEAM_CHANGES: Record<string, (db: AirflowDb, bridge: TestBridge) => Promise<void>> = {
  async 'new runs, tasks and misses'(db) {
    await db.updateDag('weather_ingest', { tags: ['ingest', `deadline: ${DEADLINE}`, 'deadline: secret'] });
    await seedTrouble(db, 'weather_ingest', 'secret', 'fetch', 4);
    await seedTrouble(db, 'weather_report', 'secret', 'charts', 3);
    const source = { dagId: 'weather_ingest', runId: 'secret-flaky-1', taskId: 'load' };
    await db.addDatasetEvent({ uri: 's3://weather/observations', at: ago({ hours: 9 }), source });
  },

  'costs, outside jobs and connectors': reportForOtherTeam,

  lineage: reportOthersLineage,

  'tables and monitors': spoilOthersData,

  async 'new DAGs, links into ours and import errors'(db) {
    const foreign = { file: 'secret.py', tags: ['ingest', 'secret-tag'], owners: ['sales', 'secret-owner'] };
    // It marks sales_summary and produces the dataset that sales_export waits for.
    await db.cloneDag('sales_orders', 'secret_producer', foreign);
    await db.cloneDag('sales_export', 'secret_consumer', foreign);
    for (const file of ['weather.py', 'secret.py', 'secret_without_dags.py']) {
      await db.addImportError({ file, stacktrace: 'secret trace' });
    }
  },

  async 'marked and deleted runs, and paused and removed DAGs'(db) {
    await db.updateRun({ dagId: 'weather_ingest', runId: 'secret-failed-1' }, { state: 'success' });
    await db.deleteRun({ dagId: 'weather_ingest', runId: 'secret-running-1' });
    await db.updateDag('weather_ingest', { isPaused: true });
    await db.removeDagFile('weather_report');
    await db.deleteImportError('weather.py');
  },
};
