import knex from 'knex';
import { beforeAll, describe, expect, it } from 'vitest';
import { AIRFLOW_DATABASES, type AirflowDb, createAirflowDb, SALES_DAGS, WEATHER_DAGS } from './airflow-db.ts';
import { ago } from './test-time.ts';

describe.each(AIRFLOW_DATABASES)('the test database of Airflow $version on $dialect', (options) => {
  let db: AirflowDb;
  beforeAll(async () => {
    db = await createAirflowDb(options);
    return db.close;
  });

  it('holds the fixture DAGs and the stock roles', async () => {
    const serialized = db.knex('serialized_dag').whereNotNull(options.compressed ? 'data_compressed' : 'data');
    expect((await serialized.pluck('dag_id')).sort()).toEqual([...SALES_DAGS, ...WEATHER_DAGS]);
    expect((await db.knex('ab_role').pluck('name')).sort()).toEqual(['Admin', 'Op', 'Public', 'User', 'Viewer']);
  });

  it('takes every kind of seed', async () => {
    await db.cloneDag('weather_ingest', 'copy', { tags: ['copied'], isPaused: true });
    const run = await db.addRun({ dagId: 'copy', endAt: ago({ micros: 1 }), tasks: [{ taskId: 'fetch' }] });
    await db.updateTask({ ...run, taskId: 'fetch' }, { state: 'running', heartbeatAt: ago({ seconds: 5 }) });
    await db.addSlaMiss(run, { taskId: 'fetch', at: ago({ hours: 1 }) });
    await db.addImportError({ file: 'weather.py' });
    await db.addDatasetEvent({ uri: 's3://sales/orders', at: ago({ hours: 1 }), queuedFor: ['sales_export'] });
    await db.setHeartbeat('scheduler', ago({ seconds: 5 }));
    await db.setPool('narrow', { slots: 1 });
    await db.addLogEvent({ event: 'clear', at: ago({ hours: 1 }) });
    const user = await db.addUser('ana', { read: ['copy'], roles: ['Public'] });
    if (db.isAirflow3) await db.setGroup('viewers', { roles: ['Viewer'], users: [user] });
    expect((await db.knex('task_instance').first()).end_date).toMatch(/^2026-03-18 11:59:59.999999/);

    await db.deleteRun(run);
    expect(await db.knex('task_instance')).toEqual([]);
  });

  if (options.dialect !== 'sqlite') {
    it("lets the bridge's user read but not write", async () => {
      const client = options.dialect === 'mysql' ? 'mysql2' : 'pg';
      const reader = knex({ client, connection: db.url.replace('+mysqldb', '') });
      expect(await reader('slot_pool').pluck('pool')).toContain('default_pool');
      await expect(reader('slot_pool').delete()).rejects.toThrow(/denied/);
      await reader.destroy();
    });
  }
});
