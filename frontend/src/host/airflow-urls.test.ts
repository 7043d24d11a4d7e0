import { expect, it } from 'vitest';
import { airflowUrl } from './airflow-urls.ts';

const run = { dag_id: 'etl', run_id: 'manual__1+2/3' };

it.each([
  [3, { dag_id: 'etl' }, '/af/dags/etl'],
  [3, run, '/af/dags/etl/runs/manual__1%2B2%2F3'],
  [3, { ...run, task_id: 'load', map_index: -1 }, '/af/dags/etl/runs/manual__1%2B2%2F3/tasks/load'],
  [3, { ...run, task_id: 'load', map_index: 0 }, '/af/dags/etl/runs/manual__1%2B2%2F3/tasks/load/mapped/0'],
  [3, { dag_id: 'etl', task_id: 'load' }, '/af/dags/etl/tasks/load'],
  [2, { dag_id: 'etl' }, '/af/dags/etl/grid'],
  [
    2,
    { ...run, task_id: 'load', map_index: 0 },
    '/af/dags/etl/grid?dag_run_id=manual__1%2B2%2F3&task_id=load&map_index=0',
  ],
  [
    2,
    { ...run, execution_date: '2026-03-01T10:00:00.250000+00:00' },
    '/af/dags/etl/grid?dag_run_id=manual__1%2B2%2F3&base_date=2026-03-01T10%3A00%3A01Z',
  ],
])('links Airflow %i to %j', (airflow, target, expected) => {
  expect(airflowUrl({ base: '/af', airflow }, target)).toBe(expected);
});
