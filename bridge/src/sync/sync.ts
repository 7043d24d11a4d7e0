import { setTimeout as sleep } from 'node:timers/promises';
import type { AirflowDatabase } from '../airflow/database.ts';
import type { Airflow } from '../airflow/schema.ts';
import type { Lease } from '../store/lease.ts';
import type { Store } from '../store/store.ts';
import { backendDown } from '../support/errors.ts';
import type { Logger } from '../support/logger.ts';
import { type Clock, DAY, type Instant, SECOND } from '../support/time.ts';
import { assessFreshness, type Freshness } from './freshness.ts';
import { HistoryWriter } from './history-writer.ts';
import type { SyncContext, SyncJob } from './job.ts';
import { JobRunner } from './job-runner.ts';
import { createJobs } from './jobs/index.ts';
import { Problems } from './problems.ts';
import { Progress, type SyncProgress } from './progress.ts';
import { Role } from './role.ts';
import type { Snapshot } from './snapshot.ts';

/** A small installation is whole in its first answer; a large one answers after this long, and says what it lacks. */
const FIRST_POLL_HEAD_START_MS = 2 * SECOND;
/** Bounds what one forced refresh reads of each sweep, and so how hard callers can make us work Airflow's database. */
const REFRESH_STEPS_PER_JOB = 4;
const REFRESH_ROWS_PER_SECOND = 20_000;
const FOLLOWER_POLL_MS = 500;

export interface SyncOptions {
  database: AirflowDatabase;
  store: Store;
  lease: Lease;
  snapshot: Snapshot;
  clock: Clock;
  logger: Logger;
  pollMs: number;
  retentionDays: number;
}

/**
 * Keeps the history and the snapshot current: as the leader from Airflow, otherwise from what the leader stores. It does
 * one thing at a time, so a later read always wins.
 */
export class Sync {
  readonly context: SyncContext;
  private readonly problems: Problems;
  private readonly runner: JobRunner;
  private readonly role: Role;
  private readonly pollListeners: (() => Promise<void>)[] = [];
  private readonly stopping = new AbortController();
  private turn: Promise<unknown> = Promise.resolve();
  private loop?: Promise<void>;
  private waitingRefresh?: Promise<void>;
  private refreshDueAt = 0;
  private status = '';
  private otherChanges = 0;

  constructor(private readonly options: SyncOptions) {
    const { database, store, snapshot, clock, logger, pollMs, retentionDays } = options;
    const history = new HistoryWriter(store, snapshot);
    const retentionStart = (): Instant => clock() - retentionDays * DAY;
    this.context = { store, snapshot, clock, logger, history, progress: new Progress(snapshot), retentionStart };
    this.problems = new Problems(logger);
    this.runner = new JobRunner(database, this.problems, pollMs);
    this.role = new Role(options, this.problems, {
      onRead: () => this.otherChanges++,
      onLead: () => this.runner.rewind(),
    });
    for (const job of createJobs(this.context)) this.addJob(job);
  }

  /** Moves whenever an answer could, which includes the data going stale while a poll hangs. */
  get revision(): number {
    const { snapshot, clock } = this.options;
    const changes = snapshot.version + this.context.history.version + this.otherChanges;
    return 2 * changes + Number(this.freshness(clock()).isStale);
  }

  /** Whether something has failed and not yet recovered, as opposed to being slow. */
  get hasFailed(): boolean {
    return this.problem !== null;
  }

  /** Of the bridges that share a store, only the leader acts on what it sees. */
  get isLeader(): boolean {
    return this.role.isLeader;
  }

  /** Changes when leadership has moved, so a leader that keeps stored state in memory knows to read it again. */
  get term(): number | null {
    return this.options.lease.adoptedTerm;
  }

  get progress(): Readonly<SyncProgress> {
    return this.context.progress.current;
  }

  /** For reading single records by key, as a drill-down does. */
  get airflow(): Airflow {
    if (!this.runner.airflow) throw backendDown(this.problem ?? "Watcher has not reached Airflow's database yet");
    return this.runner.airflow;
  }

  addJob(job: SyncJob): void {
    this.runner.add(job);
  }

  /** Called after every poll, failed ones too. The listener must not throw; only `pass` and `refresh` wait for it. */
  afterPoll(listener: () => Promise<void>): void {
    this.pollListeners.push(listener);
  }

  freshness(now: Instant): Freshness {
    return assessFreshness(this.progress, this.problem, now, this.options.pollMs);
  }

  /** Waits until there is data, a known reason why there is none, or the time is up. */
  async waitForFirstSync(timeoutMs: number): Promise<void> {
    const deadline = performance.now() + timeoutMs;
    while (this.progress.syncedAt === null && !this.hasFailed && performance.now() < deadline) await sleep(25);
  }

  /** Loads what the store holds, and takes the lead if it is free. Airflow is not touched yet. */
  async open(): Promise<void> {
    await this.role.open();
  }

  start(): void {
    this.loop ??= this.runLoop();
  }

  /** Stops reading. The lead is kept until `close`, so that others can finish what they have started. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.loop;
    await this.turn;
  }

  async close(): Promise<void> {
    await this.stop();
    await this.role.close();
  }

  /** One poll and one whole round of every background job, without their rests. A failure shows in `freshness`. */
  pass(): Promise<void> {
    return this.inTurn(() => this.catchUp(Infinity));
  }

  /** Makes the next answer reflect Airflow's database as it is now. Callers who ask together share one read. */
  refresh(): Promise<void> {
    const { database, pollMs } = this.options;
    // Only the leader reads Airflow, so another bridge waits until the leader has polled again.
    const waitMs = this.isLeader ? this.refreshDueAt - performance.now() : 2 * pollMs;
    this.waitingRefresh ??= sleep(Math.max(0, waitMs)).then(() =>
      this.inTurn(async () => {
        this.waitingRefresh = undefined;
        const rowsBefore = database.rowsRead;
        this.runner.rewind();
        await this.catchUp(REFRESH_STEPS_PER_JOB);
        this.refreshDueAt = performance.now() + ((database.rowsRead - rowsBefore) / REFRESH_ROWS_PER_SECOND) * SECOND;
        this.otherChanges++;
      }),
    );
    return this.waitingRefresh;
  }

  private get problem(): string | null {
    return this.problems.first ?? (this.term === null ? this.progress.problem : null);
  }

  private async runLoop(): Promise<void> {
    const { signal } = this.stopping;
    const { pollMs } = this.options;
    while (!signal.aborted) {
      const startedAt = performance.now();
      const syncedBefore = this.progress.syncedAt;
      const canGoOn = await this.inTurn(() => this.poll({ ignoreRests: false }));
      if (
        this.isLeader ||
        this.hasFailed ||
        this.progress.syncedAt !== syncedBefore ||
        this.freshness(this.options.clock()).isStale
      ) {
        void this.announcePoll();
      }

      const nextPollAt = startedAt + (this.isLeader ? pollMs : Math.min(pollMs, FOLLOWER_POLL_MS));
      // However slow polls are, the import and the sweep get a step between two of them.
      do {
        if (canGoOn && this.isLeader && (await this.inTurn(() => this.runner.stepBackground()))) continue;
        const wakeAt = canGoOn && this.isLeader ? Math.min(nextPollAt, this.runner.nextBackgroundDueAt) : nextPollAt;
        await sleep(Math.max(1, wakeAt - performance.now()), null, { signal }).catch(() => {});
      } while (performance.now() < nextPollAt && !signal.aborted);
    }
  }

  private async catchUp(maxStepsPerJob: number): Promise<void> {
    await this.role.renew();
    if (await this.poll({ ignoreRests: true })) await this.runner.finishBackgroundRounds(maxStepsPerJob);
    await this.announcePoll();
  }

  /** Answers whether this bridge leads and has just read Airflow. */
  private async poll(options: { ignoreRests: boolean }): Promise<boolean> {
    const { progress, clock, logger } = this.context;
    await this.problems.guard('reading of the store', () => this.role.assume());
    if (!this.isLeader) {
      // Drill-downs need the schema; when they find none, they say why.
      this.runner.connect().catch(() => {});
      return false;
    }

    const syncedAt = clock();
    const hasPolled = await this.problems.guard('poll', async () => {
      const { major: airflowMajor, slaSource } = (await this.runner.connect()).schema;
      if (airflowMajor !== this.progress.airflowMajor) logger.info(`Reading the schema of Airflow ${airflowMajor}`);
      await this.runner.poll(options);
      const headStartEnd = this.progress.syncedAt === null ? performance.now() + FIRST_POLL_HEAD_START_MS : 0;
      while (performance.now() < headStartEnd && (await this.runner.stepBackground()));
      await progress.advance({ syncedAt, airflowMajor, slaSource });
      return true;
    });
    const problem = this.problems.first;
    // If the store is what failed, the other bridges see the data go stale all the same.
    if (problem !== this.progress.problem) await progress.advance({ problem }).catch(() => {});
    return hasPolled ?? false;
  }

  private async announcePoll(): Promise<void> {
    await Promise.all(this.pollListeners.map((listener) => listener()));
  }

  /** Runs `work` between two steps, so that it can write history too. The work must not wait for the sync. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turn.then(work).finally(() => {
      const status = `${this.problem} ${this.context.progress.coverage}`;
      if (status !== this.status) this.otherChanges++;
      this.status = status;
    });
    this.turn = result.catch(() => {});
    return result;
  }
}
