import { setTimeout as sleep } from 'node:timers/promises';
import { type AirflowDatabase, AirflowDatabaseError } from '../airflow/database.ts';
import { type Airflow, detectSchema } from '../airflow/schema.ts';
import type { Store } from '../store/store.ts';
import { backendDown } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { type Clock, DAY, type Instant, MINUTE, SECOND } from '../support/time.ts';
import type { Freshness } from './freshness.ts';
import { HistoryWriter } from './history-writer.ts';
import type { SyncContext, SyncJob } from './job.ts';
import { createJobs } from './jobs/index.ts';
import { PacedJob } from './paced-job.ts';
import { Progress, type SyncProgress } from './progress.ts';
import type { Snapshot } from './snapshot.ts';

const SCHEMA_RECHECK_MS = MINUTE;
const MIN_STALE_AFTER_MS = 20 * SECOND;
/** A small installation is whole in its first answer; a large one answers after this long, and says what it lacks. */
const FIRST_POLL_HEAD_START_MS = 2 * SECOND;
/** Bounds what one forced refresh reads of each sweep, and so how hard callers can make us work Airflow's database. */
const REFRESH_STEPS_PER_JOB = 4;
const REFRESH_ROWS_PER_SECOND = 20_000;

export interface SyncOptions {
  database: AirflowDatabase;
  store: Store;
  snapshot: Snapshot;
  clock: Clock;
  logger: Logger;
  pollMs: number;
  retentionDays: number;
}

/** Keeps the history and the snapshot current. It does one thing at a time, and holds no transaction open in Airflow. */
export class Sync {
  readonly context: SyncContext;
  private readonly jobs: PacedJob[] = [];
  private readonly unparsedDagCount: () => number;
  private readonly pollListeners: (() => Promise<void>)[] = [];
  private readonly stopping = new AbortController();
  private connected?: Airflow & { checkedAt: number };
  /** What last went wrong, by the part of the sync that has not succeeded since. */
  private readonly problems = new Map<string, string>();
  private turn: Promise<unknown> = Promise.resolve();
  private loop?: Promise<void>;
  private waitingRefresh?: Promise<void>;
  private refreshDueAt = 0;
  private statusChanges = 0;

  constructor(private readonly options: SyncOptions) {
    const { store, snapshot, clock, logger, retentionDays } = options;
    this.context = {
      store,
      snapshot,
      clock,
      logger,
      history: new HistoryWriter(store, snapshot),
      progress: new Progress(store),
      retentionStart: () => clock() - retentionDays * DAY,
    };
    const { jobs, unparsedDagCount } = createJobs(this.context);
    this.unparsedDagCount = unparsedDagCount;
    for (const job of jobs) this.addJob(job);
  }

  /** Moves whenever an answer could. */
  get revision(): number {
    return this.options.snapshot.version + this.context.history.version + this.statusChanges;
  }

  /** Whether something has failed and not yet recovered, as opposed to being slow. */
  get hasFailed(): boolean {
    return this.problems.size > 0;
  }

  /** Of the bridges that share a store, only the leader acts on what it sees. */
  get isLeader(): boolean {
    return true;
  }

  get progress(): Readonly<SyncProgress> {
    return this.context.progress.current;
  }

  /** For reading single records by key, as a drill-down does. */
  get airflow(): Airflow {
    if (!this.connected) throw backendDown(this.problem ?? "Watcher has not reached Airflow's database yet");
    return this.connected;
  }

  addJob(job: SyncJob): void {
    this.jobs.push(new PacedJob(job, this.options.pollMs));
  }

  /** Called after every poll, failed ones too. The listener must not throw; only `pass` and `refresh` wait for it. */
  afterPoll(listener: () => Promise<void>): void {
    this.pollListeners.push(listener);
  }

  freshness(now: Instant): Freshness {
    const { syncedAt, importFromId, importedSince } = this.progress;
    const isOverdue = syncedAt === null || now - syncedAt > Math.max(MIN_STALE_AFTER_MS, 5 * this.options.pollMs);
    const waiting =
      syncedAt === null
        ? "Watcher is reading Airflow's database for the first time"
        : "Airflow's database is slow to answer";
    return {
      syncedAt,
      isStale: isOverdue || this.hasFailed,
      problem: this.problem ?? (isOverdue ? waiting : null),
      isComplete: importFromId === 0 && this.unparsedDagCount() === 0,
      historyCompleteSince: importFromId === 0 ? -Infinity : (importedSince ?? Infinity),
    };
  }

  /** Waits until there is data, a known reason why there is none, or the time is up. */
  async waitForFirstSync(timeoutMs: number): Promise<void> {
    const deadline = performance.now() + timeoutMs;
    while (this.progress.syncedAt === null && !this.hasFailed && performance.now() < deadline) await sleep(25);
  }

  async load(): Promise<void> {
    await this.options.snapshot.load();
    await this.context.progress.load();
  }

  start(): void {
    this.loop ??= this.runLoop();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.loop;
    await this.turn;
  }

  /** One poll and one whole round of every background job, without their rests. A failure shows in `freshness`. */
  pass(): Promise<void> {
    return this.inTurn(() => this.catchUp(Infinity));
  }

  /** Makes the next answer reflect Airflow's database as it is now. Callers who ask together share one read. */
  refresh(): Promise<void> {
    this.waitingRefresh ??= sleep(Math.max(0, this.refreshDueAt - performance.now())).then(() =>
      this.inTurn(async () => {
        this.waitingRefresh = undefined;
        const rowsBefore = this.options.database.rowsRead;
        for (const { job } of this.jobs) job.rewind?.();
        await this.catchUp(REFRESH_STEPS_PER_JOB);
        this.refreshDueAt =
          performance.now() + ((this.options.database.rowsRead - rowsBefore) / REFRESH_ROWS_PER_SECOND) * SECOND;
        this.statusChanges++;
      }),
    );
    return this.waitingRefresh;
  }

  private get problem(): string | undefined {
    return this.problems.values().next().value;
  }

  private async runLoop(): Promise<void> {
    const { signal } = this.stopping;
    let pollDueAt = 0;
    while (!signal.aborted) {
      if (performance.now() >= pollDueAt) {
        pollDueAt = performance.now() + this.options.pollMs;
        await this.inTurn(() => this.poll({ ignoreRests: false }));
        // However slow polls are, the import and the sweep get a step between two of them.
        if (this.connected) await this.inTurn(() => this.stepBackground());
      } else if (!(this.connected && (await this.inTurn(() => this.stepBackground())))) {
        const dueTimes = this.connected ? this.inLane('background').map((paced) => paced.dueAt) : [];
        await sleep(Math.max(1, Math.min(pollDueAt, ...dueTimes) - performance.now()), null, { signal }).catch(
          () => {},
        );
      }
    }
  }

  private async catchUp(maxStepsPerJob: number): Promise<void> {
    await this.poll({ ignoreRests: true, announce: false });
    for (const paced of this.inLane('background')) {
      let steps = 0;
      while (steps++ < maxStepsPerJob && this.connected && (await this.stepJob(paced)));
    }
    await this.announcePoll();
  }

  private async poll({ ignoreRests, announce = true }: { ignoreRests: boolean; announce?: boolean }): Promise<void> {
    const { snapshot, clock } = this.options;
    const syncedAt = clock();
    await this.guarded('poll', async () => {
      const airflow = await this.connect();
      for (const paced of this.inLane('poll')) {
        if (ignoreRests || paced.dueAt <= performance.now()) await paced.step(airflow);
      }
      await snapshot.save();
      if (this.progress.syncedAt === null) {
        const deadline = performance.now() + FIRST_POLL_HEAD_START_MS;
        while (performance.now() < deadline && this.connected && (await this.stepBackground()));
      }
      const { major: airflowMajor, slaSource } = airflow.schema;
      await this.context.progress.advance({ syncedAt, airflowMajor, slaSource });
    });
    if (announce) void this.announcePoll();
  }

  private async announcePoll(): Promise<void> {
    await Promise.all(this.pollListeners.map((listener) => listener()));
  }

  /** Steps the background job that has been due longest, and answers whether there was one. */
  private async stepBackground(): Promise<boolean> {
    const next = this.inLane('background').reduce((a, b) => (b.dueAt < a.dueAt ? b : a));
    if (next.dueAt > performance.now()) return false;
    await this.stepJob(next);
    return true;
  }

  private async stepJob(paced: PacedJob): Promise<boolean> {
    const before = this.progress;
    const hasMore = await this.guarded(paced.job.name, async () => paced.step(await this.connect()));
    if (this.progress !== before) this.statusChanges++;
    return hasMore ?? false;
  }

  private async connect(): Promise<Airflow> {
    if (this.connected && performance.now() - this.connected.checkedAt < SCHEMA_RECHECK_MS) return this.connected;
    const { database, logger } = this.options;
    const schema = await detectSchema(database);
    if (schema.major !== this.progress.airflowMajor) logger.info(`Reading the schema of Airflow ${schema.major}`);
    this.connected = { database, schema, checkedAt: performance.now() };
    return this.connected;
  }

  private async guarded<T>(part: string, work: () => Promise<T>): Promise<T | undefined> {
    const { logger } = this.options;
    try {
      const result = await work();
      if (this.problems.delete(part)) {
        logger.info(`The ${part} works again`);
        this.statusChanges++;
      }
      return result;
    } catch (error) {
      // The schema may have changed under us, as in an upgrade of Airflow.
      this.connected = undefined;
      const isAirflows = error instanceof AirflowDatabaseError;
      const problem = isAirflows
        ? error.message
        : "Watcher could not update its own store; the bridge's log has the cause";
      if (this.problems.get(part) !== problem) {
        logger.error(
          { err: isAirflows ? error.cause : error },
          `The ${part} failed and will be tried again: ${problem}`,
        );
        this.statusChanges++;
      }
      this.problems.set(part, problem);
      return undefined;
    }
  }

  private inLane(lane: SyncJob['lane']): PacedJob[] {
    return this.jobs.filter((paced) => paced.job.lane === lane);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }
}
