// One row for each job. Its revision moves only with its shape, so a run like the last one costs other bridges nothing.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Knex } from 'knex';
import { whereAnyOf } from '../../../store/sql.ts';
import type { Store } from '../../../store/store.ts';
import type { Instant } from '../../../support/time.ts';
import type { JobIdentity } from './job-identity.ts';
import { shapeOf } from './job-shape.ts';
import { type JobState, mergeReport, NO_STATE, type Report } from './job-state.ts';

export interface JobRow {
  id: string;
  dag_id: string | null;
  task_id: string | null;
  name: string | null;
  /** 0 until it has had a shape. */
  revision: number;
  /** The time of its newest event. */
  seen_at: Instant;
  received_at: Instant;
  shape: string | null;
  state: string;
}

/** A state names its tables once for each column, so it shrinks to a fraction. */
const pack = (state: JobState): string => deflateRawSync(JSON.stringify(state)).toString('base64');
const unpack = (packed: string): JobState => JSON.parse(inflateRawSync(Buffer.from(packed, 'base64')).toString());
const PACKED_NO_STATE = pack(NO_STATE);

/** The row stays locked until the commit, so revisions become visible in their order. */
async function takeRevision(trx: Knex.Transaction): Promise<number> {
  const [row]: { revision: number }[] = await trx('lineage_progress').increment('revision').returning('revision');
  return row?.revision ?? 0;
}

/** Answers whether the graph has changed. */
export async function saveReport(
  trx: Knex.Transaction,
  job: JobIdentity,
  report: Report,
  now: Instant,
): Promise<boolean> {
  const { id, dagId: dag_id, taskId: task_id, name } = job;
  // Finds or makes the row and locks it, in one statement.
  const [row]: Pick<JobRow, 'shape' | 'state' | 'seen_at'>[] = await trx('lineage_jobs')
    .insert({
      id,
      dag_id,
      task_id,
      name,
      revision: 0,
      seen_at: report.at,
      received_at: now,
      state: PACKED_NO_STATE,
    })
    .onConflict('id')
    .merge(['received_at'])
    .returning(['shape', 'state', 'seen_at']);
  if (!row) throw new Error('The store returned no row for a lineage job');

  const merged = mergeReport(unpack(row.state), report);
  const current = shapeOf(merged);
  const shape = current && JSON.stringify(current);
  const hasChanged = shape !== row.shape;
  await trx('lineage_jobs')
    .where({ id })
    .update({
      state: pack(merged),
      seen_at: Math.max(row.seen_at, report.at),
      ...(hasChanged && { shape, revision: await takeRevision(trx) }),
    });
  return hasChanged;
}

export async function readStates(store: Store, ids: string[]): Promise<Map<string, JobState>> {
  const rows: Pick<JobRow, 'id' | 'state'>[] = await whereAnyOf(store.reader('lineage_jobs'), 'id', ids).select(
    'id',
    'state',
  );
  return new Map(rows.map(({ id, state }) => [id, unpack(state)]));
}
