import { expect, test } from 'vitest';
import { createAirflowDb, startTestBridge } from '../../test/support/index.ts';
import { HOUR, SECOND } from '../support/time.ts';
import { JobRunner } from './job-runner.ts';
import { Problems } from './problems.ts';

test("a job rests for the rows that it has read, and not for others' at the same time", async () => {
  const { database, logger } = (await startTestBridge(await createAirflowDb({ dialect: 'sqlite' }))).services;
  const runner = new JobRunner(database, new Problems(logger), SECOND);
  runner.add({
    name: 'a row an hour',
    lane: 'background',
    rowsPerSecond: SECOND / HOUR,
    async step(airflow) {
      await airflow.database.read(database.from('dag').select('dag_id').limit(2));
      await database.read(database.from('dag').select('dag_id').limit(5));
    },
  });
  await runner.stepBackground();
  expect(Math.round((runner.nextBackgroundDueAt - performance.now()) / HOUR)).toBe(2);
});
