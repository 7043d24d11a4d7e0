import type { Knex } from 'knex';
import type { Scope } from '../../auth/scope.ts';
import { whereAnyOf } from '../../store/sql.ts';
import type { Snapshot } from '../../sync/snapshot.ts';

/** Up to this many DAGs, reading each one's rows beats reading the window's rows of all DAGs. */
export const FEW_DAGS = 200;

export interface ScopeFilters {
  tag?: string;
  owner?: string;
  dag_id?: string;
}

export function narrowScope(scope: Scope, snapshot: Snapshot, { tag, owner, dag_id }: ScopeFilters): Scope {
  const byId = dag_id ? scope.narrow([dag_id]) : scope;
  if (!tag && !owner) return byId;
  const matching: string[] = [];
  for (const dag of snapshot.dags.values()) {
    if ((!tag || dag.tags.includes(tag)) && (!owner || dag.owners.includes(owner))) matching.push(dag.dagId);
  }
  return byId.narrow(matching);
}

/** Starts a query on the rows of a table that belong to DAGs in scope. */
export function fromScoped(db: Knex, table: string, { dagIds }: Scope): Knex.QueryBuilder {
  const query = db(table);
  if (dagIds === null) return query;
  // An id with a NUL is no DAG's, and PostgreSQL would refuse it.
  const ids = [...dagIds].filter((dagId) => !dagId.includes('\0'));
  return whereAnyOf(query, 'dag_id', ids, { useIndex: ids.length <= FEW_DAGS });
}
