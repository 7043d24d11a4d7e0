import type { Knex } from 'knex';
import { UNFINISHED_RUN_STATES } from '../../../airflow/model.ts';
import type { RunRow } from '../../../store/history-rows.ts';
import { unpackTaskSpans } from '../../../store/task-spans.ts';
import type { Instant } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import { Tally } from './tally.ts';

const RUNS_PER_READ = 500;
/** A check reads every stored run, so it rests in proportion: five minutes for a million. */
const CHECK_REST_MS_PER_RUN = 0.3;
/** Keeps a sum of digests exact in a double. */
const DIGEST_MODULUS = 2 ** 31;

const COLUMNS = ['dag_id', 'run_id', 'state', 'digest', 'first_task_end_at', 'task_spans'] as const;
type CountedRun = Pick<RunRow, (typeof COLUMNS)[number]>;

/** Knows which runs it has counted by a sum that the store can work out too. */
class CheckedTally extends Tally {
  checksum = 0;

  count(run: CountedRun): void {
    this.checksum += run.digest % DIGEST_MODULUS;
    this.addRun(run.state);
    for (const task of unpackTaskSpans(run)) this.addTask(task);
  }
}

/**
 * Counts the finished runs that Airflow still has, and their tasks. Runs are added as they end; a paced check finds the
 * DAGs whose past has changed, as by a clear or a clean-up, and counts only those again.
 */
export class StateCounts {
  private readonly byDag = new Map<string, CheckedTally>();
  /** Runs that ended later are not counted yet. */
  private countedUntil: Instant | null = null;
  /** Null until the first check has counted everything. */
  private checkDueAt: Instant | null = null;
  private updating?: Promise<void>;
  private isFailing = false;
  private isStopped = false;

  constructor(private readonly services: Services) {}

  get isReady(): boolean {
    return this.checkDueAt !== null;
  }

  of(dagId: string): Tally | undefined {
    return this.byDag.get(dagId);
  }

  /** Goes on in the background, since a first count must not hold up the sync. */
  update(): void {
    this.updating ??= this.catchUp()
      .catch((error: unknown) => {
        if (!this.isFailing) this.services.logger.warn({ err: error }, 'Runs and tasks could not be counted by state');
        this.isFailing = true;
      })
      .finally(() => {
        this.updating = undefined;
      });
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.updating;
  }

  private async catchUp(): Promise<void> {
    const { sync, clock } = this.services;
    const { syncedAt, historyCompleteSince } = sync.freshness(clock());
    if (this.isStopped || syncedAt === null || historyCompleteSince > -Infinity) return;

    const until = Math.max(syncedAt, this.countedUntil ?? syncedAt);
    if (this.countedUntil !== null) await this.addEnded(this.countedUntil, until);
    this.countedUntil = until;
    if (clock() >= (this.checkDueAt ?? -Infinity)) {
      const runCount = await this.check(until);
      this.checkDueAt = clock() + runCount * CHECK_REST_MS_PER_RUN;
    }
    this.isFailing = false;
  }

  private finishedRuns(): Knex.QueryBuilder {
    // The plus keeps SQLite off an index that would match nearly every run.
    return this.services.store
      .reader('runs')
      .whereRaw('+source_id is not null')
      .whereNotIn('state', UNFINISHED_RUN_STATES);
  }

  private finishedBy(until: Instant): Knex.QueryBuilder {
    return this.finishedRuns().whereRaw('coalesce(end_at, 0) <= ?', [until]);
  }

  /** Runs beyond the limit, and those stored late, are left to the check. */
  private async addEnded(after: Instant, until: Instant): Promise<void> {
    const runs: CountedRun[] = await this.finishedRuns()
      .where('end_at', '>', after)
      .where('end_at', '<=', until)
      .select(COLUMNS)
      .limit(RUNS_PER_READ);
    for (const run of runs) {
      const tally = this.byDag.get(run.dag_id) ?? new CheckedTally();
      tally.count(run);
      this.byDag.set(run.dag_id, tally);
    }
  }

  /** Answers how many runs there are. */
  private async check(until: Instant): Promise<number> {
    const totals = `dag_id || '' as dag_id, sum(digest % ${DIGEST_MODULUS}) as checksum, count(*) as total`;
    // Grouping by an expression makes SQLite read the table in order, not row by row through an index.
    const stored: { dag_id: string; checksum: number; total: number }[] = await this.finishedBy(until)
      .select(this.services.store.reader.raw(totals))
      .groupByRaw("dag_id || ''");
    const present = new Set(stored.map((dag) => dag.dag_id));
    for (const dagId of this.byDag.keys()) if (!present.has(dagId)) this.byDag.delete(dagId);
    for (const { dag_id: dagId, checksum } of stored) {
      if (!this.isStopped && this.byDag.get(dagId)?.checksum !== checksum) await this.recount(dagId, until);
    }
    return stored.reduce((sum, dag) => sum + dag.total, 0);
  }

  private async recount(dagId: string, until: Instant): Promise<void> {
    const tally = new CheckedTally();
    let page: CountedRun[] = [];
    do {
      if (this.isStopped) return;
      page = await this.finishedBy(until)
        .where('dag_id', dagId)
        .where('run_id', '>', page.at(-1)?.run_id ?? '')
        .select(COLUMNS)
        .orderBy('run_id')
        .limit(RUNS_PER_READ);
      for (const run of page) tally.count(run);
    } while (page.length === RUNS_PER_READ);
    this.byDag.set(dagId, tally);
  }
}
