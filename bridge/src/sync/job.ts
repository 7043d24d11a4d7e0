import type { Airflow } from '../airflow/schema.ts';
import type { Store } from '../store/store.ts';
import type { Logger } from '../support/logger.ts';
import type { Clock, Instant } from '../support/time.ts';
import type { HistoryWriter } from './history-writer.ts';
import type { Progress } from './progress.ts';
import type { Snapshot } from './snapshot.ts';

export interface SyncContext {
  store: Store;
  snapshot: Snapshot;
  history: HistoryWriter;
  progress: Progress;
  clock: Clock;
  logger: Logger;
  /** History older than this is not kept. */
  retentionStart(): Instant;
}

export interface StepResult {
  /** Whether the job has more to do before it has been once over everything. */
  hasMore?: boolean;
  /** Rows that the database read without returning them. */
  rowsScanned?: number;
}

/** One thing that the sync keeps current, in bounded steps. Steps never overlap, so a later read always wins. */
export interface SyncJob {
  name: string;
  /** A `poll` job's step is part of every poll that its budget allows; `background` jobs fill the time between polls. */
  lane: 'poll' | 'background';
  /** Its budget on Airflow's database: after a step that read N rows, it rests for N / this many seconds. */
  rowsPerSecond: number;
  /** The least rest after a whole round; the poll interval unless given. */
  restMs?: number;
  /** Makes the next step the first of a round. */
  rewind?(): void;
  // biome-ignore lint/suspicious/noConfusingVoidType: most jobs have nothing to report
  step(airflow: Airflow): Promise<StepResult | void>;
}
