// Watcher calls Airflow as a user of its own, so it must itself refuse whomever Airflow would.
import type { Dag } from '../../airflow/model.ts';
import type { Caller } from '../../auth/caller.ts';
import { forbidden, RequestError } from '../../support/errors.ts';
import type { ActionsContext } from './action.ts';
import type { AirflowAction } from './actions.schemas.ts';

const CLEAR = ['can_edit:DAG Runs', 'can_edit:Task Instances'];

/** What Airflow's own endpoints ask for, besides edit on the DAG. A backfill that retries needs a retry's rights too. */
export const RIGHTS: Record<AirflowAction, string[]> = {
  'run.retry': CLEAR,
  'run.annotate': ['can_edit:DAG Runs'],
  'pipeline.pause': [],
  'pipeline.resume': [],
  'pipeline.backfill': ['can_create:DAG Runs'],
};

export const HOW_TO_TURN_ON =
  "Actions are off, because Watcher has no access to Airflow's API. To turn them on, set " +
  'AIRFLOW_WATCHER_AIRFLOW_API_USERNAME and AIRFLOW_WATCHER_AIRFLOW_API_PASSWORD, or AIRFLOW_WATCHER_AIRFLOW_API_TOKEN.';

/** Null for a caller who may do it. */
export function missingRight(caller: Caller, action: AirflowAction, dagId: string): string | null {
  if (!caller.editScope.has(dagId)) return caller.kind === 'key' ? 'the write grant' : `can_edit on DAG:${dagId}`;
  if (caller.kind === 'key' || caller.isAdmin) return null;
  const missing = RIGHTS[action].filter((right) => !caller.rights.has(right));
  return missing.map((right) => right.replace(':', ' on ')).join(' and ') || null;
}

export function requireRight(caller: Caller, action: AirflowAction, dagId: string): void {
  const missing = missingRight(caller, action, dagId);
  if (missing) throw forbidden(`This needs ${missing}`);
}

export function requireAction({ airflow }: ActionsContext, caller: Caller, action: AirflowAction, dag: Dag): void {
  requireRight(caller, action, dag.dagId);
  if (dag.isOutside) throw new RequestError(409, 'NOT_SUPPORTED', 'Airflow cannot act on an outside job');
  if (!airflow.isConfigured) throw new RequestError(409, 'ACTIONS_OFF', HOW_TO_TURN_ON);
}
