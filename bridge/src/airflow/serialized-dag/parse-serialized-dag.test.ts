import { describe, expect, it } from 'vitest';
import { parseSerializedDag } from './parse-serialized-dag.ts';

const NO_SCHEDULE = { __type: 'airflow.timetables.simple.NullTimetable', __var: {} };
const parse = (dag, rest = {}) =>
  parseSerializedDag({ dag: { dag_id: 'd', tasks: [], timetable: NO_SCHEDULE, ...dag }, ...rest });

describe('parseSerializedDag', () => {
  it.each([
    ['{}', 'it is not a JSON object'],
    [null, 'it is not a JSON object'],
    [{}, 'it has no "dag" object'],
    [{ dag: {} }, '"dag.tasks" is not a list'],
    [{ dag: { tasks: [{ task_id: 'a' }, {}] } }, 'task 2 has no "task_id"'],
    [{ dag: { tasks: [], timetable: {} } }, '"dag.timetable" names no class'],
  ])('names what is wrong with %j', (document, cause) => {
    expect(() => parseSerializedDag(document)).toThrow(`Cannot read the serialized DAG: ${cause}`);
  });

  it("fills in the installation's defaults where a task sets nothing", () => {
    const tasks = [{ task_id: 'a' }, { task_id: 'b', retries: 0 }, { task_id: 'c', partial_kwargs: { retries: 5 } }];
    const dag = parse({ tasks }, { client_defaults: { tasks: { retries: 1 } } });
    expect(dag.tasks.map((task) => task.retries)).toEqual([1, undefined, 5]);
  });

  it.each([
    ['plugins.CronTriggerTimetable', { expression: '0 6 * * *' }],
    ['airflow.timetables.trigger.CronTriggerTimetable', { expression: 'R 6 * * *' }],
    ['airflow.timetables.trigger.CronTriggerTimetable', { expression: '0 6 * * *', timezone: 'Mars/Olympus' }],
    ['airflow.timetables.trigger.DeltaTriggerTimetable', { delta: 0 }],
  ])('leaves %s with %j to Airflow, and keeps the tasks', (__type, __var) => {
    const dag = parse({ timetable: { __type, __var }, tasks: [{ task_id: 'a' }] });
    expect(dag.schedule).toEqual({ kind: 'custom', timetable: __type, timeZone: 'UTC' });
    expect(dag.tasks).toHaveLength(1);
  });

  it('takes dates from the tasks when the DAG has none, and an end only when every task has one', () => {
    const tasks = [
      { task_id: 'a', start_date: 200, end_date: 900 },
      { task_id: 'b', start_date: 100, end_date: 800 },
    ];
    expect(parse({ tasks }).schedule).toMatchObject({ startAt: 100_000, endAt: 900_000 });
    expect(parse({ tasks: [...tasks, { task_id: 'c' }] }).schedule.endAt).toBeUndefined();
  });

  it("falls back on Airflow's list of dependencies for a task that hides its target", () => {
    const dag_dependencies = [{ dependency_type: 'sensor', dependency_id: 'wait', source: 'other', target: 'd' }];
    expect(parse({ tasks: [{ task_id: 'wait' }], dag_dependencies }).links).toEqual([
      { kind: 'sensor', taskId: 'wait', otherDagId: 'other', otherTaskId: null },
    ]);
  });

  it("reads Airflow 2.9's dataset conditions", () => {
    const objects = ['a', 'b'].map((uri) => ({ __type: 'dataset', __var: { uri } }));
    const dag = parse({ _dag_id: 'd', dataset_triggers: { __type: 'dataset_any', __var: objects } });
    expect(dag.datasetCondition).toEqual({ any: ['a', 'b'] });
  });
});
