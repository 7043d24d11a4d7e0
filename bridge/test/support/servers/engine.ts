import type { Knex } from 'knex';

export const DATABASE = 'airflow';
export const OWNER = { user: 'airflow', password: 'airflow' };
export const READER = { user: 'watcher', password: 'watcher' };

export type Login = typeof OWNER;

export interface DatabaseServer {
  /** 0 for SQLite. */
  port: number;
  /** An SQLAlchemy URL. */
  url(login: Login): string;
  /** As the owner. Times and JSON come back as text, so that a row can be copied without loss. */
  connect(): Knex;
  stop(): Promise<void>;
}

/** One kind of database. Each keeps all its state in a folder, so copying the folder copies the database. */
export interface Engine {
  /** Creates the database and its owner if the folder is empty. */
  start(folder: string, port?: number): Promise<DatabaseServer>;
  /** Creates `READER`, who may only SELECT. */
  addReader(knex: Knex): Promise<void>;
}
