import { join } from 'node:path';
import type { DatabaseTarget } from '../../support/database-target.ts';
import { defineGroup, variable } from '../setting.ts';
import { databaseUrl, integer } from '../value-types.ts';

export const store = defineGroup({
  title: "Watcher's store",
  settings: {
    target: variable('STORE_URI', databaseUrl, {
      description:
        "Watcher's own database: SQLite, or PostgreSQL for several bridges. Unset: `$AIRFLOW_HOME/watcher/watcher.db`.",
      secret: true,
    }),
    retentionDays: variable('RETENTION_DAYS', integer(1), { default: '366', description: 'How long history is kept.' }),
  },
  build({ target, retentionDays }, { airflowHome, problem }) {
    if (target?.dialect === 'mysql') problem('target', 'the store must be SQLite or PostgreSQL');
    const inAirflowHome: DatabaseTarget = { dialect: 'sqlite', file: join(airflowHome, 'watcher', 'watcher.db') };
    return { target: target ?? inAirflowHome, retentionDays };
  },
});
