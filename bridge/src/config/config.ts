import { type Group, type Setting, variable } from './setting.ts';
import { access } from './settings/access.ts';
import { airflow } from './settings/airflow.ts';
import { airflowApi } from './settings/airflow-api.ts';
import { alerting } from './settings/alerting.ts';
import { api } from './settings/api.ts';
import { channels } from './settings/channels.ts';
import { costs } from './settings/costs.ts';
import { dataSources } from './settings/data-sources.ts';
import { database } from './settings/database.ts';
import { deadlines } from './settings/deadlines.ts';
import { log } from './settings/log.ts';
import { metrics } from './settings/metrics.ts';
import { monitoring } from './settings/monitoring.ts';
import { pipelines } from './settings/pipelines.ts';
import { rules } from './settings/rules.ts';
import { store } from './settings/store.ts';
import { sync } from './settings/sync.ts';
import { taskErrors } from './settings/task-errors.ts';
import { path } from './value-types.ts';

/** The one schema: `Config`, validation, the reference page and watcher.yaml's JSON Schema all come from it. */
export const groups = {
  database,
  store,
  sync,
  api,
  access,
  airflow,
  log,
  metrics,
  monitoring,
  deadlines,
  taskErrors,
  airflowApi,
  alerting,
  channels,
  rules,
  pipelines,
  costs,
  dataSources,
};

type Groups = typeof groups;

export type Config = { [Name in keyof Groups]: Groups[Name] extends Group<infer Result> ? Result : never } & {
  /** For the log at start-up. */
  warnings: string[];
};

export const CONFIG_FILE = variable('CONFIG_FILE', path, {
  description: 'Where `watcher.yaml` is.',
});

export const allSettings: Setting[] = [
  CONFIG_FILE,
  ...Object.values<Group>(groups).flatMap((group) => Object.values(group.settings)),
];
