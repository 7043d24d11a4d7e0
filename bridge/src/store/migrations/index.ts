import type { Knex } from 'knex';
import { createHistory } from './001-history.ts';

/** In order. A released migration is never edited, renamed or removed. */
const MIGRATIONS: [name: string, up: (db: Knex) => Promise<void>][] = [['001-history', createHistory]];

export const migrationSource: Knex.MigrationSource<(typeof MIGRATIONS)[number]> = {
  getMigrations: async () => MIGRATIONS,
  getMigrationName: ([name]) => name,
  getMigration: async ([name, up]) => ({
    up,
    down: () => Promise.reject(new Error(`${name} cannot be undone; restore a backup instead`)),
  }),
};
