import type { Knex } from 'knex';
import type { AirflowDatabase } from '../airflow/database.ts';
import { type Airflow, detectSchema } from '../airflow/schema.ts';
import { MINUTE, SECOND } from '../support/time.ts';
import type { SyncJob } from './job.ts';
import type { Problems } from './problems.ts';

const SCHEMA_RECHECK_MS = MINUTE;

interface PacedJob {
  job: SyncJob;
  /** On the monotonic clock, so that a change of the system's cannot stall it. */
  dueAt: number;
}

/** Counts one step's rows apart from what the import reads ahead, or a request reads, at the same time. */
function countingRows(database: AirflowDatabase, count: (rows: number) => void): AirflowDatabase {
  const counted = <Row>(rows: Row[]): Row[] => {
    count(rows.length);
    return rows;
  };
  return {
    ...database,
    read: <Row>(query: Knex.QueryBuilder) => database.read<Row>(query).then(counted),
    readAs: (query, convert) => database.readAs(query, convert).then(counted),
  };
}

/** Steps the sync's jobs within their budgets. */
export class JobRunner {
  private readonly jobs: PacedJob[] = [];
  private schemaCheckedAt = -Infinity;
  /** As last detected. */
  airflow?: Airflow;

  constructor(
    private readonly database: AirflowDatabase,
    private readonly problems: Problems,
    private readonly pollMs: number,
  ) {}

  get nextBackgroundDueAt(): number {
    return Math.min(...this.inLane('background').map((paced) => paced.dueAt));
  }

  add(job: SyncJob): void {
    this.jobs.push({ job, dueAt: 0 });
  }

  /** Every job starts a new round at its next chance. */
  rewind(): void {
    for (const paced of this.jobs) {
      paced.job.rewind?.();
      paced.dueAt = 0;
    }
  }

  async connect(): Promise<Airflow> {
    if (!this.airflow || performance.now() - this.schemaCheckedAt > SCHEMA_RECHECK_MS) {
      this.airflow = { database: this.database, schema: await detectSchema(this.database) };
      this.schemaCheckedAt = performance.now();
    }
    return this.airflow;
  }

  /** Throws at the first job that fails. */
  async poll({ ignoreRests }: { ignoreRests: boolean }): Promise<void> {
    for (const paced of this.inLane('poll'))
      if (ignoreRests || paced.dueAt <= performance.now()) await this.step(paced);
  }

  /** Steps the background job that has been due longest, and answers whether there was one. */
  async stepBackground(): Promise<boolean> {
    const next = this.inLane('background').reduce((a, b) => (b.dueAt < a.dueAt ? b : a));
    if (next.dueAt > performance.now()) return false;
    await this.problems.guard(next.job.name, () => this.step(next));
    return true;
  }

  async finishBackgroundRounds(maxStepsPerJob: number): Promise<void> {
    for (const paced of this.inLane('background')) {
      let steps = 0;
      while (steps++ < maxStepsPerJob && (await this.problems.guard(paced.job.name, () => this.step(paced))));
    }
  }

  /** Answers whether the job's round has more. */
  private async step(paced: PacedJob): Promise<boolean> {
    const { job } = paced;
    const startedAt = performance.now();
    let rowsRead = 0;
    const database = countingRows(this.database, (rows) => (rowsRead += rows));
    try {
      const { hasMore = false, rowsScanned = 0 } = (await job.step({ ...(await this.connect()), database })) ?? {};
      const budgetMs = ((rowsRead + rowsScanned) / job.rowsPerSecond) * SECOND;
      const roundRestMs = job.restMs ?? (job.lane === 'poll' ? 0 : this.pollMs);
      paced.dueAt = startedAt + Math.max(budgetMs, hasMore ? 0 : roundRestMs);
      return hasMore;
    } catch (error) {
      // A poll job stays due, or the next poll would skip it and count as a success.
      paced.dueAt = job.lane === 'poll' ? 0 : performance.now() + this.pollMs;
      // The schema may have changed under us, as in an upgrade of Airflow.
      this.schemaCheckedAt = -Infinity;
      throw error;
    }
  }

  private inLane(lane: SyncJob['lane']): PacedJob[] {
    return this.jobs.filter((paced) => paced.job.lane === lane);
  }
}
