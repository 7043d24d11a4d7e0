import { z } from 'zod';
import { upsert, whereContains } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { type CursorPage, cutPage, keyText, readCursor } from '../common/cursors.ts';
import type { Period } from '../common/period.ts';
import type { AuditEvent } from './audit.schemas.ts';

export type AuditRow = Omit<AuditEvent, 'event_id' | 'at' | 'pipeline_id' | 'parameters' | 'changes'> & {
  id: string;
  at: Instant;
  dag_id: string | null;
  parameters: string;
  changes: string;
};

export interface AuditQuery extends Period, Partial<Pick<AuditEvent, 'status' | 'role'>> {
  actor?: string;
  action?: string;
  resource_type?: string;
  resource_id?: string;
  pipeline_id?: string;
  search?: string;
  limit: number;
  cursor?: string;
}

export function toEvent({ id, at, dag_id, parameters, changes, ...rest }: AuditRow): AuditEvent {
  return {
    event_id: id,
    at: formatInstant(at),
    ...rest,
    pipeline_id: dag_id,
    parameters: JSON.parse(parameters),
    changes: JSON.parse(changes),
  };
}

/** Safe to repeat, for when a commit succeeded but its answer was lost. */
export const appendEvents = ({ db }: Store, rows: AuditRow[]): Promise<void> =>
  db.transaction((trx) => upsert(trx, 'audit_events', ['id'], rows));

export async function pruneEvents({ db }: Store, before: Instant): Promise<void> {
  await db('audit_events').where('at', '<', before).delete();
}

export async function queryEvents({ reader }: Store, query: AuditQuery): Promise<CursorPage<AuditEvent>> {
  const { status, role, actor, action, resource_type, resource_id, pipeline_id: dag_id, since, until } = query;
  const equal = Object.entries({ status, role, actor, action, resource_type, resource_id, dag_id });
  const rows = reader('audit_events').where(Object.fromEntries(equal.filter(([, value]) => value !== undefined)));
  const after = readCursor(query.cursor, z.tuple([keyText]));
  if (after) rows.where('id', '<', after[0]);
  if (since !== undefined) rows.where('at', '>=', since);
  if (until !== undefined) rows.where('at', '<=', until);
  if (query.search) whereContains(rows, ['actor', 'action', 'dag_id', 'resource_id', 'request_id'], query.search);
  const found: AuditRow[] = await rows.orderBy('id', 'desc').limit(query.limit + 1);
  return cutPage(found.map(toEvent), query.limit, (event) => [event.event_id]);
}
