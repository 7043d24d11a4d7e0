// The record of each deadline's hits and misses. Misses also join Airflow's own in `sla_misses`.
import type { SlaMissRow } from '../../store/history-rows.ts';
import { upsert, whereAnyOf } from '../../store/sql.ts';
import type { Store } from '../../store/store.ts';
import { chunks } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { SyncContext } from '../../sync/job.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import type { Deadline } from './deadline.ts';
import type { Occurrence } from './occurrences.ts';

const OUTCOMES_PER_TRANSACTION = 1000;

export interface OutcomeRow {
  deadline_id: string;
  occasion: string;
  dag_id: string;
  run_id: string | null;
  deadline_at: Instant;
  landed_at: Instant | null;
  met: number;
  recorded_at: Instant;
}

/** An occurrence whose outcome is new, or has changed. */
export interface Settled {
  deadline: Deadline;
  occurrence: Occurrence;
  wasRecorded: boolean;
}

const isMet = ({ landedAt, deadlineAt }: Occurrence): boolean => landedAt !== null && landedAt <= deadlineAt;

const outcomesOf = (store: Store, deadlineId: string) =>
  store.reader('deadline_outcomes').where({ deadline_id: deadlineId });

/** The latest first. */
export function readOutcomesSince(
  store: Store,
  deadlineId: string,
  since: Instant,
  limit: number,
): Promise<OutcomeRow[]> {
  return outcomesOf(store, deadlineId).where('deadline_at', '>=', since).orderBy('deadline_at', 'desc').limit(limit);
}

/** By occasion. */
export async function readOutcomes(
  store: Store,
  deadlineId: string,
  occasions: string[],
): Promise<Map<string, OutcomeRow>> {
  const rows: OutcomeRow[] = await whereAnyOf(outcomesOf(store, deadlineId), 'occasion', occasions);
  return keyedBy(rows, (row) => row.occasion);
}

function toOutcomeRow({ deadline, occurrence }: Settled, now: Instant): OutcomeRow {
  return {
    deadline_id: deadline.id,
    occasion: occurrence.occasion,
    dag_id: deadline.dagId,
    run_id: occurrence.run?.runId ?? null,
    deadline_at: occurrence.deadlineAt,
    landed_at: occurrence.landedAt,
    met: Number(isMet(occurrence)),
    recorded_at: now,
  };
}

function toMissRow({ deadline, occurrence }: Settled): SlaMissRow {
  return {
    id: `watcher ${deadline.id} ${occurrence.occasion}`,
    source: 'watcher',
    dag_id: deadline.dagId,
    task_id: deadline.taskId ?? '',
    run_id: occurrence.run?.runId ?? null,
    logical_at: occurrence.logicalAt,
    missed_at: occurrence.deadlineAt,
    email_sent: 0,
    notification_sent: 0,
    description: deadline.text,
  };
}

export async function recordOutcomes({ history }: SyncContext, all: Settled[], now: Instant): Promise<void> {
  const distinct = [...keyedBy(all, (settled) => toMissRow(settled).id).values()];
  for (const batch of chunks(distinct, OUTCOMES_PER_TRANSACTION)) {
    const outcomes = batch.map((settled) => toOutcomeRow(settled, now));
    const misses = batch.filter(({ occurrence }) => !isMet(occurrence)).map(toMissRow);
    // A run that reached us late can turn out to have been on time.
    const withdrawn = batch.filter((one) => one.wasRecorded && isMet(one.occurrence)).map((one) => toMissRow(one).id);
    await history.commit(async (trx) => {
      await upsert(trx, 'deadline_outcomes', ['deadline_id', 'occasion'], outcomes);
      await upsert(trx, 'sla_misses', ['id'], misses);
      if (withdrawn.length > 0) await whereAnyOf(trx('sla_misses'), 'id', withdrawn).delete();
    });
  }
}

/** Where Airflow has recorded a miss of the same run and task, before or after we did, its record is the one that stays. */
export async function dropDoubledMisses({ store, history }: SyncContext, since: Instant): Promise<void> {
  const recent = () => store.reader('sla_misses').where('missed_at', '>=', since);
  const theirs = recent().whereNot({ source: 'watcher' }).select('dag_id', 'task_id', 'logical_at');
  const ids: string[] = await recent()
    .where({ source: 'watcher' })
    .whereRaw('(dag_id, task_id, logical_at) in ?', [theirs])
    .pluck('id');
  if (ids.length > 0)
    await history.commit(async (trx) => void (await whereAnyOf(trx('sla_misses'), 'id', ids).delete()));
}

export async function dropExpiredOutcomes({ store, retentionStart }: SyncContext): Promise<void> {
  await store.db('deadline_outcomes').where('deadline_at', '<', retentionStart()).delete();
}
