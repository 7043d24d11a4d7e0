import { readHeartbeats } from '../../airflow/readers/capacity.ts';
import { type LogMark, readLogMark } from '../../airflow/readers/timeline-marks.ts';
import { MINUTE } from '../../support/time.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { keyedBy } from '../snapshot-table.ts';

/** More than a replica lags, or than the clocks of two schedulers differ. */
const HEARTBEAT_SETBACK_MS = 5 * MINUTE;

/**
 * Reads the heartbeats, and notices when the database has been restored from a backup: a heartbeat has gone back, or the
 * last event seen is no longer there while earlier ones are. It runs first, before any run can be found missing.
 */
export function createHeartbeatsJob({ snapshot, progress, clock, logger }: SyncContext): SyncJob {
  const marks = snapshot.bookkeeping<LogMark>('log_mark');

  return {
    name: 'heartbeats',
    lane: 'poll',
    rowsPerSecond: Infinity,
    async step(airflow) {
      const heartbeats = keyedBy(await readHeartbeats(airflow), (beat) => beat.component);
      const setbackMs = Number(snapshot.heartbeats.get('scheduler')?.at) - Number(heartbeats.get('scheduler')?.at);
      const known = marks.get('last');
      const found = known && (await readLogMark(airflow, known.id));
      if (setbackMs > HEARTBEAT_SETBACK_MS || (found && (found.id !== known.id || found.at !== known.at))) {
        logger.warn(
          "Airflow's database has gone back in time, as after a restore; the runs that it lost stay in history",
        );
        await progress.advance({ restoredAt: clock() });
      }

      snapshot.heartbeats.replaceAll(heartbeats);
      const newest = await readLogMark(airflow);
      if (newest) marks.set('last', newest);
    },
  };
}
