import { dequal } from 'dequal/lite';
import type { SlaMiss } from '../../airflow/model.ts';
import { countRowsScannedForMisses, readSlaMisses } from '../../airflow/readers/sla-misses.ts';
import type { SlaMissRow } from '../../store/history-rows.ts';
import { upsert, whereAnyOf } from '../../store/sql.ts';
import { DAY, MINUTE } from '../../support/time.ts';
import { loadCleanUpTest } from '../clean-up-evidence.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { keyedBy } from '../snapshot-table.ts';

const RECENT_MS = 2 * DAY;
const WHOLE_READ_INTERVAL_MS = 30 * MINUTE;
/** A history this short is read whole every time. */
const FEW_MISSES = 500;

function toRow(miss: SlaMiss): SlaMissRow {
  // A run can have several deadlines; a task has one SLA for each logical date.
  const occasion = miss.source === 'sla' ? miss.logicalAt : `${miss.at} ${miss.runId}`;
  return {
    id: `${miss.source} ${miss.dagId} ${miss.taskId} ${occasion}`,
    source: miss.source,
    dag_id: miss.dagId,
    task_id: miss.taskId,
    run_id: miss.runId,
    logical_at: miss.logicalAt,
    missed_at: miss.at,
    email_sent: Number(miss.emailSent),
    notification_sent: Number(miss.notificationSent),
    description: miss.description,
  };
}

/** Mirrors Airflow 2's SLA misses or Airflow 3's missed deadlines. */
export function createSlaMissesJob(context: SyncContext): SyncJob {
  const { store, history, clock, retentionStart } = context;
  let wholeReadDueAt = 0;
  let tableRows = 0;

  return {
    name: 'SLA misses',
    lane: 'poll',
    rowsPerSecond: 600,
    rewind() {
      wholeReadDueAt = 0;
    },
    async step(airflow) {
      const source = airflow.schema.slaSource;
      if (source === null) return;
      const isWholeRead = performance.now() >= wholeReadDueAt;
      const since = isWholeRead ? retentionStart() : clock() - RECENT_MS;
      const theirs = keyedBy((await readSlaMisses(airflow, since)).map(toRow), (row) => row.id);
      const ours: SlaMissRow[] = await store.reader('sla_misses').where({ source }).where('missed_at', '>=', since);

      const vanished = ours.filter((row) => !theirs.has(row.id));
      const wasCleaned = vanished.length > 0 ? await loadCleanUpTest(context, airflow) : undefined;
      const deleted = vanished.filter((row) => !wasCleaned?.(row.logical_at)).map((row) => row.id);
      const readCount = theirs.size;
      for (const row of ours) if (dequal(theirs.get(row.id), row)) theirs.delete(row.id);

      if (theirs.size > 0 || deleted.length > 0) {
        await history.commit(async (trx) => {
          await whereAnyOf(trx('sla_misses'), 'id', deleted).delete();
          await upsert(trx, 'sla_misses', ['id'], [...theirs.values()]);
        });
      }
      if (isWholeRead && Math.max(readCount, ours.length) > FEW_MISSES) {
        tableRows = await countRowsScannedForMisses(airflow);
        wholeReadDueAt = performance.now() + WHOLE_READ_INTERVAL_MS;
      }
      return { rowsScanned: Math.max(0, tableRows - readCount) };
    },
  };
}
