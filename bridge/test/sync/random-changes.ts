// What schedulers and people do to Airflow's tables, as steps that fast-check can generate and shrink.
import fc from 'fast-check';
import { DAY, HOUR, type Instant, MINUTE, SECOND } from '../../src/support/time.ts';
import { type AirflowDb, ago } from '../support/index.ts';

const DAG_IDS = ['weather_ingest', 'weather_report', 'sales_orders'];
const TASK_IDS = ['first', 'second'];
const KINDS = {
  start: 4,
  quickRun: 4,
  lateCommit: 2,
  progress: 4,
  finish: 4,
  clear: 2,
  clearAndFinish: 2,
  markRun: 2,
  markTask: 2,
  miss: 1,
  delete: 2,
} as const;

export const changeArbitrary = fc.record({
  kind: fc.oneof(
    ...Object.entries(KINDS).map(([kind, weight]) => ({ weight, arbitrary: fc.constant(kind as keyof typeof KINDS) })),
  ),
  /** Chooses the DAG, run or task. */
  pick: fc.nat(59),
  fails: fc.boolean(),
  attempt: fc.integer({ min: 1, max: 4 }),
});

export type Change = typeof changeArbitrary extends fc.Arbitrary<infer Value> ? Value : never;

interface KnownRun {
  dagId: string;
  runId: string;
  id: number;
  isFinished: boolean;
}

const choose = <Item>(items: Item[], pick: number): Item | undefined => items[pick % items.length];

export class ChangingAirflow {
  private runs: KnownRun[] = [];
  /** Ids that a transaction has taken and not yet committed. */
  private readonly uncommittedIds: number[] = [];
  private serial = 0;

  constructor(private readonly db: AirflowDb) {}

  /** Old runs that no step touches. While they stand, a vanished run was deleted, not cleaned up. */
  async addAnchors() {
    for (const days of [41, 40]) await this.db.addRun({ dagId: 'sales_summary', endAt: ago({ days }) });
  }

  async apply(change: Change, now: Instant) {
    const finished = choose(
      this.runs.filter((run) => run.isFinished),
      change.pick,
    );
    const unfinished = choose(
      this.runs.filter((run) => !run.isFinished),
      change.pick,
    );
    const any = choose(this.runs, change.pick);
    const { db } = this;
    const outcome = change.fails ? 'failed' : 'success';
    const taskId = choose(TASK_IDS, change.attempt) as string;

    switch (change.kind) {
      case 'start':
        return void (await this.start(change, now, this.takeId(change)));
      case 'quickRun':
        return this.finish(await this.start(change, now, this.takeId(change)), change, now);
      case 'lateCommit': {
        const id = this.uncommittedIds.shift();
        return id && this.finish(await this.start(change, now, id), change, now);
      }
      case 'progress': {
        const state = choose(['running', 'queued', 'up_for_retry', 'scheduled', outcome], change.pick) as string;
        const endAt = ['up_for_retry', outcome].includes(state) ? now : null;
        if (!unfinished) return;
        await db.updateRun(unfinished, { state: 'running' });
        const times = { queuedAt: now - 2 * MINUTE, startAt: now - MINUTE, endAt, heartbeatAt: now };
        return db.updateTask({ ...unfinished, taskId }, { state, attempt: change.attempt, ...times });
      }
      case 'finish':
        return unfinished && this.finish(unfinished, change, now);
      case 'clear':
        return finished && this.clear(finished, now);
      case 'clearAndFinish':
        if (finished) await this.clear(finished, now);
        return finished && this.finish(finished, change, now);
      case 'markRun':
        if (any) any.isFinished = true;
        // The tasks stay as they are, so a running one is orphaned.
        return any && db.updateRun(any, { state: outcome, endAt: now });
      case 'markTask':
        // The run's row stays as it is, and half the time the task's end too.
        return any && db.updateTask({ ...any, taskId }, { state: outcome, endAt: change.pick % 2 ? now : undefined });
      case 'miss':
        return any && db.addSlaMiss(any, { taskId: `task_${++this.serial}`, at: now - (this.serial % 50) * SECOND });
      case 'delete':
        this.runs = this.runs.filter((run) => run !== any);
        return any && db.deleteRun(any);
    }
  }

  /** Like SQLite, this hands out the id of a deleted newest run again. Every third pick leaves one for a late commit. */
  private takeId({ pick }: Change) {
    const next = Math.max(2, ...this.runs.map((run) => run.id), ...this.uncommittedIds) + 1;
    if (pick % 3 !== 0) return next;
    this.uncommittedIds.push(next);
    return next + 1;
  }

  private async start({ pick, attempt }: Change, now: Instant, id: number): Promise<KnownRun> {
    const serial = ++this.serial;
    const startAt = now - 2 * MINUTE - serial;
    const dueAt = startAt - pick * 30 * SECOND;
    const seeded = await this.db.addRun({
      id,
      dagId: choose(DAG_IDS, pick + attempt) as string,
      runId: `run_${serial}`,
      runType: pick % 5 === 0 ? 'manual' : 'scheduled',
      state: 'running',
      logicalAt: dueAt - (pick % 4 === 0 ? 3 * DAY : HOUR),
      dueAt,
      startAt,
      tasks: [
        { taskId: 'first', state: 'running', startAt, heartbeatAt: now, maxTries: 3 },
        { taskId: 'second', state: null, maxTries: 3 },
      ],
    });
    const run = { ...seeded, isFinished: false };
    this.runs.push(run);
    return run;
  }

  private async finish(run: KnownRun, { fails, attempt }: Change, now: Instant) {
    const state = fails ? 'failed' : 'success';
    const startAt = now - MINUTE;
    await this.db.updateTask({ ...run, taskId: 'first' }, { state, attempt, startAt, endAt: now - 30 * SECOND });
    await this.db.updateTask(
      { ...run, taskId: 'second' },
      { state: fails ? 'upstream_failed' : state, attempt: fails ? 0 : 1, startAt, endAt: now },
    );
    await this.db.updateRun(run, { state, endAt: now });
    await this.db
      .knex('dag_run')
      .where({ id: run.id, start_date: null })
      .update({ start_date: this.db.tables.time(startAt - run.id) });
    run.isFinished = true;
  }

  /** As Airflow clears: tasks lose their state but keep their times, and the run goes back to the queue. */
  private async clear(run: KnownRun, now: Instant) {
    for (const taskId of TASK_IDS) await this.db.updateTask({ ...run, taskId }, { state: null });
    await this.db.updateRun(run, { state: 'queued', queuedAt: now, startAt: null, endAt: null });
    run.isFinished = false;
  }
}
