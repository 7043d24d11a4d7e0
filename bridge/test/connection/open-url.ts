import type { ConnectionLimits } from '../../src/airflow/connection/driver.ts';
import { openAirflowDatabase } from '../../src/airflow/connection/open-airflow-database.ts';
import type { AirflowDatabase } from '../../src/airflow/database.ts';
import { parseDatabaseUrl } from '../../src/config/database-url.ts';
import { closeWithFile } from '../support/open-resources.ts';

export function openUrl(url: string, limits: Partial<ConnectionLimits> = {}) {
  const defaults = { poolSize: 1, maxOverflow: 2, queryTimeoutMs: 60_000 };
  const database = openAirflowDatabase(parseDatabaseUrl(url), { ...defaults, ...limits });
  closeWithFile(() => database.close());
  return database;
}

export async function selectOne(database: AirflowDatabase, expression: string) {
  const [row] = await database.read<{ value: unknown }>(
    database.sql.select(database.sql.raw(`${expression} as value`)),
  );
  return row?.value;
}
