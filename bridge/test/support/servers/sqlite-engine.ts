import { join } from 'node:path';
import knex from 'knex';
import type { Engine } from './engine.ts';

interface Connection {
  pragma(text: string): void;
}

export const sqliteEngine: Engine = {
  async start(folder) {
    const filename = join(folder, 'airflow.db');
    const afterCreate = (connection: Connection, done: () => void) => {
      connection.pragma('foreign_keys = on');
      connection.pragma('synchronous = off');
      done();
    };
    return {
      port: 0,
      url: () => `sqlite:///${filename}`,
      connect: () =>
        knex({ client: 'better-sqlite3', connection: { filename }, useNullAsDefault: true, pool: { afterCreate } }),
      stop: async () => {},
    };
  },

  // SQLite has no users; the bridge opens the file read-only.
  async addReader() {},
};
