import { beforeAll, describe, expect, it } from 'vitest';
import { AIRFLOW_VERSIONS } from '../../../../demo/src/airflow-env.ts';
import { runInAirflow } from '../timetable/fixtures/run-in-airflow.ts';
import { parseSerializedDag } from './parse-serialized-dag.ts';

const [ORDERS, PRICES, STOCK] = ['orders', 'prices', 'stock'].map((name) => `s3://lake/${name}`);
const START = Date.parse('2024-01-01T00:00+01:00');

describe.each(AIRFLOW_VERSIONS)('DAGs serialized by Airflow %s', (version) => {
  const isAirflow3 = version === '3';
  const common = { timeZone: 'Europe/Berlin', startAt: START, rules: { '2.7': '2.7', '2.11': '2' }[version] };
  let dags = {};

  beforeAll(async () => {
    const documents = await runInAirflow(version, new URL('fixtures/serialize_dags.py', import.meta.url));
    dags = Object.fromEntries(Object.entries(documents).map(([id, document]) => [id, parseSerializedDag(document)]));
  });

  it('reads tasks, in groups and mapped, and leaves defaults out', () => {
    const bash = (taskId, more) => ({ taskId, operator: 'BashOperator', downstream: [], ...more });
    expect(dags.tasks.tasks).toStrictEqual([
      bash('plain', { downstream: ['load.one'] }),
      bash('load.one', { downstream: ['load.two'], retries: 2 }),
      bash('load.two', { downstream: ['tuned'], retries: 2 }),
      bash('tuned', {
        triggerRule: 'all_done',
        dependsOnPast: true,
        waitForDownstream: true,
        maxActivePerDag: 3,
        maxActivePerRun: 1,
        timeoutSeconds: 600,
        retries: 2,
        inlets: [PRICES],
        ...(isAirflow3 ? {} : { slaSeconds: 3600 }),
      }),
      bash('fan', { isMapped: true, triggerRule: 'one_success', timeoutSeconds: 60, retries: 4 }),
      { taskId: 'file', operator: 'FileSensor', downstream: [], isSensor: true, retries: 2 },
      bash('each.run', { isMapped: true, retries: 2 }),
    ]);
    expect(dags.tasks.runTimeoutSeconds).toBe(7200);
    expect(dags.tasks.declaresDeadline).toBeUndefined();
  });

  it('finds sensors, markers and triggers, through subclasses and mapping, without Jinja', () => {
    expect(
      dags.links.links.map((link) => `${link.kind} ${link.taskId} ${link.otherDagId}/${link.otherTaskId}`),
    ).toEqual([
      'sensor whole a/null',
      'sensor single a/x',
      'sensor several b/x',
      'sensor several b/y',
      'sensor tuple b/z',
      'sensor group b/null',
      'sensor jinja_task c/null',
      'sensor sub_sensor d/x',
      'sensor mapped_sensor e/x',
      'sensor mapped_sensor e/y',
      'sensor mapped_pairs f/x',
      'sensor mapped_pairs g/y',
      'marker marker h/x',
      'trigger trigger i/null',
      'trigger sub_trigger j/null',
      'trigger mapped_trigger k/null',
      'trigger mapped_trigger l/null',
    ]);
  });

  it('reads what a DAG produces and what schedules it', () => {
    expect(dags.tasks.produces).toEqual([
      { taskId: 'tuned', uri: ORDERS },
      { taskId: 'fan', uri: STOCK },
    ]);
    expect(dags.tasks.consumes).toEqual([]);
    expect(dags.all_of.consumes).toEqual([ORDERS, PRICES]);
    expect(dags.all_of.datasetCondition).toBeUndefined();
  });

  it('reads schedules', () => {
    const repeating = { ...common, dataInterval: isAirflow3 ? undefined : true };
    expect(dags.tasks.schedule).toEqual({ kind: 'cron', expressions: ['0 6 * * *'], ...repeating });
    expect(dags.catching_up.schedule).toEqual({
      kind: 'interval',
      every: 3600,
      catchUp: true,
      endAt: START + 86_400_000,
      ...repeating,
    });
    expect(dags.links.schedule).toEqual({ kind: 'none', ...common });
    expect([dags.all_of.schedule.kind, dags.continuous.schedule.kind]).toEqual(['dataset', 'continuous']);
  });

  it('gives plain JSON', () => {
    expect(JSON.parse(JSON.stringify(dags))).toStrictEqual(dags);
  });

  if (version !== '2.7') {
    it('reads and/or conditions and aliases', () => {
      expect(dags.either.consumes).toEqual([ORDERS, PRICES, STOCK]);
      expect(dags.either.datasetCondition).toEqual({ any: [{ all: [ORDERS, PRICES] }, STOCK] });
      expect(dags.aliased.consumes).toEqual(['alias:daily']);
      expect(dags.aliased.produces).toEqual([{ taskId: 'publish', uri: 'alias:weekly' }]);
    });
  }

  if (isAirflow3) {
    it('reads references to assets, and deadlines', () => {
      expect(dags.referring.consumes).toEqual(['orders', PRICES]);
      expect(dags.referring.produces).toEqual([{ taskId: 'publish', uri: 's3://lake/report', name: 'report' }]);
      expect(dags.deadline.declaresDeadline).toBe(true);
    });
  }
});
