import type { Caller } from '../../auth/caller.ts';
import type { Permission, Route } from '../../features/common/route.ts';
import type { Exchange } from '../transport/exchange.ts';
import { AccessError, accessDenied } from './error-replies.ts';

/** Throws unless the caller may use this route on the DAG that the request names. */
export function authorize(exchange: Exchange, route: Route, caller: Caller): void {
  const isStandalone = exchange.surface === 'standalone';
  // Another site can make a browser send its cookies, but not this header.
  if (!isStandalone && !exchange.isRead && exchange.header('x-requested-with') !== 'airflow-watcher') {
    throw new AccessError(403, 'CSRF_HEADER_MISSING', 'A write needs the header X-Requested-With: airflow-watcher');
  }

  const inPath = exchange.input?.params.dag_id;
  // Under Airflow's login, a filter on another team's DAG just matches nothing.
  const inQuery = isStandalone ? exchange.input?.query.dag_id : undefined;
  const isHidden = (dagId: unknown) => typeof dagId === 'string' && !caller.scope.has(dagId);
  if (isHidden(inPath) || isHidden(inQuery))
    throw accessDenied(isStandalone ? 'Access denied for this DAG' : undefined);
  if (!holds(caller, route.permission, inPath)) throw accessDenied();
}

function holds(caller: Caller, permission: Permission, dagId: unknown): boolean {
  switch (permission) {
    case 'read':
      return true;
    case 'write':
      return typeof dagId === 'string' ? caller.editScope.has(dagId) : caller.editScope.dagIds?.size !== 0;
    case 'report':
      return holds(caller, 'write', dagId) || holds(caller, 'ingest', dagId) || caller.rights.has('write');
    case 'admin':
      return caller.isAdmin;
    case 'ingest':
      return caller.isAdmin || caller.rights.has('ingest');
  }
}
