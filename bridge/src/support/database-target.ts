import type { ConnectionOptions } from 'node:tls';

export type Dialect = 'postgres' | 'mysql' | 'sqlite';

export interface ServerTarget {
  dialect: 'postgres' | 'mysql';
  /** A host name, or the path of a Unix socket. */
  host: string;
  port: number;
  user?: string;
  password?: string;
  database: string;
  /** Absent means plain text. `optional` falls back to plain text when the server has no TLS, as libpq does. */
  tls?: { optional: boolean; verify: 'none' | 'ca' | 'full' } & Pick<ConnectionOptions, 'ca' | 'cert' | 'key'>;
  schema?: string;
}

export interface FileTarget {
  dialect: 'sqlite';
  file: string;
}

/** Where a database is, as parsed from an SQLAlchemy URL. */
export type DatabaseTarget = ServerTarget | FileTarget;
