// Tells what an action did: on the timeline of the DAG's open incident, and in the audit trail.
import { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { alertsIn } from '../alerts/alerts.queries.ts';
import type { NewAuditEvent } from '../audit/audit.schemas.ts';
import { runIdOf } from '../pipelines/run-id.ts';
import type { ActionsContext, Origin } from './action.ts';
import { changesOf } from './actions.schemas.ts';
import type { ActionRow } from './actions.store.ts';

const CHANGES_TOLD = 3;

export async function findOpenAlert(store: Store, dagId: string | null): Promise<string | null> {
  if (dagId === null) return null;
  const alerts = await alertsIn(store, Scope.all);
  const [id = null] = await alerts()
    .where({ dag_id: dagId })
    .whereNot({ status: 'RESOLVED' })
    .orderByRaw("case when category = 'PIPELINE_FAILURE' then 0 else 1 end, is_root desc, fired_at desc, id")
    .limit(1)
    .pluck<string[]>('id');
  return id;
}

function sentenceOf(row: ActionRow): string {
  const verb = row.kind.slice(row.kind.indexOf('.') + 1);
  if (row.status === 'failed') return `Could not ${verb}: ${row.error_message}.`;
  // The timeline's readers may not know of other DAGs.
  const own = changesOf(row).flatMap((change) => (change.pipeline_id === row.dag_id ? change.description : []));
  const more = own.length > CHANGES_TOLD ? [`and ${own.length - CHANGES_TOLD} more`] : [];
  const what = [...own.slice(0, CHANGES_TOLD), ...more].join('; ') || 'there was nothing to do';
  return row.status === 'dry_run' ? `Dry run, so not done: ${what}.` : `Done in Airflow: ${what}.`;
}

/** Never rejects: the action has happened, whether or not it can be told. */
export async function tellIncident(
  { alerts, logger }: ActionsContext,
  row: ActionRow,
  text = sentenceOf(row),
): Promise<void> {
  if (row.alert_id === null || row.dag_id === null) return;
  const scope = Scope.of([row.dag_id]);
  const name = row.policy === null ? row.actor : `policy ${row.policy}`;
  try {
    const actor = { name, scope, editScope: scope, canReadLogs: false, isAdmin: false };
    await alerts.incidents.addTimelineEntry(actor, row.alert_id, { kind: 'remediation', text });
  } catch (error) {
    logger.warn({ err: error }, `Action ${row.id} could not be added to its incident's timeline`);
  }
}

/** For an ending that the event of a request does not already hold. */
export function auditEventOf(row: ActionRow, { actor, role, request_id }: Origin, parameters = {}): NewAuditEvent {
  const { dag_id: dagId, run_id: runId, error_code: code, error_message: message } = row;
  return {
    ...{ actor, role, request_id },
    action: row.kind,
    resource_type: row.kind.slice(0, row.kind.indexOf('.')),
    resource_id: row.incident_id ?? (dagId && runId ? runIdOf({ dagId, runId }) : dagId),
    pipeline_id: dagId,
    parameters: { ...parameters, action_id: row.id, ...(code && { error: { code, message } }) },
    policy: row.policy,
    status: row.status === 'pending' ? 'accepted' : row.status,
    duration_ms: row.updated_at - row.created_at,
    changes: changesOf(row),
  };
}
