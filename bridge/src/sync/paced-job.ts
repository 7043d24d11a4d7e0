import type { Airflow } from '../airflow/schema.ts';
import { SECOND } from '../support/time.ts';
import type { SyncJob } from './job.ts';

/** A job and the rest that it owes. Pacing runs on the monotonic clock, so a clock change cannot stall it. */
export class PacedJob {
  dueAt = 0;

  constructor(
    readonly job: SyncJob,
    private readonly pollMs: number,
  ) {}

  /** Runs one step, and answers whether the round has more. */
  async step(airflow: Airflow): Promise<boolean> {
    const { job } = this;
    const startedAt = performance.now();
    const rowsBefore = airflow.database.rowsRead;
    // A step that throws is tried again after a poll interval.
    this.dueAt = startedAt + this.pollMs;
    const { hasMore = false, rowsScanned = 0 } = (await job.step(airflow)) ?? {};

    const budgetMs = ((airflow.database.rowsRead - rowsBefore + rowsScanned) / job.rowsPerSecond) * SECOND;
    const roundRestMs = job.restMs ?? (job.lane === 'poll' ? 0 : this.pollMs);
    this.dueAt = startedAt + Math.max(budgetMs, hasMore ? 0 : roundRestMs);
    return hasMore;
  }
}
