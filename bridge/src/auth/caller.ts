import type { Scope } from './scope.ts';

/** Who is asking, and what they may do. */
export interface Caller {
  kind: 'user' | 'key' | 'anonymous';
  /** The Airflow user name, or the key's name; never the key itself. */
  name: string;
  /** The DAGs they may read. */
  scope: Scope;
  /** The DAGs they may edit. */
  editScope: Scope;
  isAdmin: boolean;
  /** Whether they may read task logs, and so the error text that comes from them. */
  canReadLogs: boolean;
  /** Further rights: for a user, Airflow permissions as `<action>:<resource>`; for a key, its grants, such as `ingest`. */
  rights: ReadonlySet<string>;
  /** False when their permissions could not be read, so an empty scope says nothing about their DAGs. */
  isResolved: boolean;
}
