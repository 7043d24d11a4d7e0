import { expect, test } from 'vitest';
import { ROUTES } from '../../../e2e/benchmark/routes.ts';
import { ago, createAirflowDb, NOW, startTestBridge } from '../support/index.ts';
import { addFailure, DAG, listedFailures } from './history.ts';

test.each(['postgres', 'sqlite'] as const)(
  'bridges that share a %s store answer alike, and only one reads Airflow',
  async (store) => {
    const db = await createAirflowDb({ dialect: 'sqlite' });
    await db.setHeartbeat('scheduler', NOW);
    await addFailure(db, 'first');
    const tasks = [{ taskId: 'prepare', state: 'running', startAt: ago({ hours: 3 }) }];
    const running = await db.addRun({
      dagId: DAG,
      runId: 'second',
      state: 'running',
      startAt: ago({ hours: 3 }),
      tasks,
    });
    const leader = await startTestBridge(db, { store });
    const follower = await startTestBridge(db, {
      env: { AIRFLOW_WATCHER_STORE_URI: leader.env.AIRFLOW_WATCHER_STORE_URI },
    });

    async function expectSameAnswers() {
      await leader.sync();
      await follower.sync();
      for (const path of ROUTES.map((route) => route.replace(/\/$/, '').replace('team0007_orders', DAG))) {
        expect((await follower.api.get(path)).data, path).toEqual((await leader.api.get(path)).data);
      }
    }

    await expectSameAnswers();
    expect((await follower.api.data('/tasks/long-running')).count).toBe(1);
    await expect.poll(() => follower.api.get(`/dags/${DAG}/runs/first/tasks`)).toMatchObject({ status: 200 });
    const rowsBefore = follower.services.database.rowsRead;

    await db.updateTask({ ...running, taskId: 'prepare' }, { state: 'failed', endAt: NOW });
    await db.updateRun(running, { state: 'failed', endAt: NOW });
    await expectSameAnswers();
    expect((await follower.api.data('/tasks/long-running')).count).toBe(0);
    expect([leader, follower].map((bridge) => bridge.services.sync.isLeader)).toEqual([true, false]);
    expect(follower.services.database.rowsRead).toBe(rowsBefore);

    // A leader that stops hands over at once.
    await leader.services.sync.close();
    await addFailure(db, 'third', ago({ hours: 1 }));
    await follower.sync();
    expect(await listedFailures(follower)).toEqual(['second: prepare', 'first: prepare', 'third: prepare']);
    await expect(leader.services.snapshot.save()).rejects.toThrow('Another bridge has taken over');
  },
);
