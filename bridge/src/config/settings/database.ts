import type { DatabaseTarget } from '../../support/database-target.ts';
import { defineGroup, variable } from '../setting.ts';
import { databaseUrl, integer, oneOf, text } from '../value-types.ts';

const MAX_QUERY_TIMEOUT_MS = 86_400_000;

function inSchema(target: DatabaseTarget, schema: string | undefined): DatabaseTarget {
  return schema && target.dialect !== 'sqlite' ? { ...target, schema } : target;
}

export const database = defineGroup({
  title: "Airflow's database",
  settings: {
    target: variable('DB_URI', databaseUrl, {
      description: "Airflow's metadata database. Watcher only reads it.",
      required: "not set, and Airflow's sql_alchemy_conn is in neither the environment nor airflow.cfg",
      secret: true,
      airflow: [
        ['database', 'sql_alchemy_conn'],
        ['core', 'sql_alchemy_conn'],
      ],
    }),
    replica: variable('DB_READ_URI', databaseUrl, {
      description: 'A replica that takes all monitoring queries.',
      secret: true,
    }),
    schema: variable('DB_SCHEMA', text, {
      description: "The schema that holds Airflow's tables.",
      airflow: [
        ['database', 'sql_alchemy_schema'],
        ['core', 'sql_alchemy_schema'],
      ],
    }),
    poolSize: variable('DB_POOL_SIZE', integer(1), { default: '5', description: 'Connections kept once opened.' }),
    maxOverflow: variable('DB_MAX_OVERFLOW', integer(0), {
      default: '10',
      description: 'Extra connections allowed under load.',
    }),
    queryTimeoutMs: variable('QUERY_TIMEOUT_MS', integer(1, MAX_QUERY_TIMEOUT_MS), {
      default: '30000',
      description: 'Time limit of one query.',
    }),
    backend: variable('BACKEND', oneOf('airflow'), {
      default: 'airflow',
      description: 'Accepted so that existing env files load.',
    }),
  },
  build({ target, replica, schema, poolSize, maxOverflow, queryTimeoutMs }, { problem }) {
    if (replica && replica.dialect !== target.dialect) {
      problem('replica', `the replica is ${replica.dialect}, but Airflow's database is ${target.dialect}`);
    }
    const primarySchema = target.dialect === 'sqlite' ? undefined : target.schema;
    return {
      target: inSchema(target, schema),
      ...(replica && { replica: inSchema(replica, schema ?? primarySchema) }),
      poolSize,
      maxOverflow,
      queryTimeoutMs,
    };
  },
});
