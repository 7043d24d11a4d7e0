import { whereAnyOf } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import type { Instant } from '../../support/time.ts';
import { countRows } from '../common/lists.ts';
import type { Action, ActionKind } from './actions.schemas.ts';

const MAX_PER_INCIDENT = 100;

export interface ActionRow {
  id: string;
  /** Unique, so of those who insert the same one, on any bridge, only one acts. */
  once_key: string | null;
  request_digest: string;
  kind: ActionKind;
  dag_id: string | null;
  run_id: string | null;
  /** The incident that it acts on. */
  incident_id: string | null;
  /** The alert on whose timeline an action in Airflow is told. */
  alert_id: string | null;
  actor: string;
  policy: string | null;
  status: Action['status'];
  changes: string;
  warnings: string;
  error_code: string | null;
  error_message: string | null;
  outcome: Action['outcome'];
  /** When a retried run had ended before, which tells its next ending from that one. */
  retried_end_at: Instant | null;
  created_at: Instant;
  updated_at: Instant;
}

/** False when another action holds its key. */
export async function insertAction({ db }: Store, row: ActionRow): Promise<boolean> {
  await db('actions').insert(row).onConflict('once_key').ignore();
  return (await db('actions').where({ id: row.id }).first('id')) !== undefined;
}

export const findAction = ({ reader }: Store, where: Partial<ActionRow>): Promise<ActionRow | undefined> =>
  reader('actions').where(where).first();

/** False when the action no longer is as `where` says. */
export async function updateAction(
  { db }: Store,
  where: Pick<ActionRow, 'id'> & Partial<ActionRow>,
  fields: Partial<ActionRow>,
): Promise<boolean> {
  return (await db('actions').where(where).update(fields)) > 0;
}

export async function deleteAction({ db }: Store, id: string): Promise<void> {
  await db('actions').where({ id }).delete();
}

export async function pruneActions({ db }: Store, before: Instant): Promise<void> {
  await db('actions').where('created_at', '<', before).delete();
}

export async function readActionsOfAlerts({ reader }: Store, alertIds: string[]): Promise<ActionRow[]> {
  const rows: ActionRow[] = await whereAnyOf(reader('actions'), 'alert_id', alertIds)
    .orderByRaw('created_at desc, id')
    .limit(MAX_PER_INCIDENT);
  return rows.reverse();
}

/** Under way, or retries whose run has not ended again. The states are literals, for the partial index. */
export const readUnsettledActions = ({ reader }: Store): Promise<ActionRow[]> =>
  reader('actions').whereRaw("(status = 'pending' or outcome = 'running')");

export const countPolicyActions = ({ reader }: Store, policy: string, since: Instant): Promise<number> =>
  countRows(reader('actions').where({ policy }).where('created_at', '>', since));
