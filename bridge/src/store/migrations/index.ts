import type { Knex } from 'knex';
import { createHistory } from './001-history.ts';
import { createDeadlines } from './002-deadlines.ts';
import { createTaskErrors } from './003-task-errors.ts';
import { createOutbox } from './004-outbox.ts';
import { createAlerts } from './005-alerts.ts';
import { createActions } from './006-actions.ts';
import { createCosts } from './007-costs.ts';
import { createLineage } from './008-lineage.ts';
import { createDataMonitors } from './009-data-monitors.ts';
import { dropTaskEndIndex } from './010-fewer-run-indexes.ts';

/** In order. A released migration is never edited, renamed or removed. */
const MIGRATIONS: [name: string, up: (db: Knex) => Promise<void>][] = [
  ['001-history', createHistory],
  ['002-deadlines', createDeadlines],
  ['003-task-errors', createTaskErrors],
  ['004-outbox', createOutbox],
  ['005-alerts', createAlerts],
  ['006-actions', createActions],
  ['007-costs', createCosts],
  ['008-lineage', createLineage],
  ['009-data-monitors', createDataMonitors],
  ['010-fewer-run-indexes', dropTaskEndIndex],
];

export const migrationSource: Knex.MigrationSource<(typeof MIGRATIONS)[number]> = {
  getMigrations: async () => MIGRATIONS,
  getMigrationName: ([name]) => name,
  getMigration: async ([name, up]) => ({
    up,
    down: () => Promise.reject(new Error(`${name} cannot be undone; restore a backup instead`)),
  }),
};
