import { setTimeout as sleep } from 'node:timers/promises';
import { OUTSIDE_RUN_TYPE, type RunKey } from '../../airflow/model.ts';
import { whereRunIn } from '../../store/sql.ts';
import { messageOf } from '../../support/errors.ts';
import { HOUR, SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { boundErrorText } from '../task-errors/error-text.ts';
import { saveTaskError } from '../task-errors/task-errors.store.ts';
import {
  type KnownTimes,
  OUTSIDE_TASK_ID,
  type PostedRun,
  toOutsideDag,
  toOutsideDefinition,
  toOutsideRun,
} from './outside-records.rules.ts';

const MESSAGES_PER_STEP = 200;
const RUNS_PER_REMOVAL = 1000;
/** The sync may be held up by Airflow's database, and the post is safe by then. */
const MAX_WAIT_MS = 3 * SECOND;

type Message = { run: PostedRun } | { removeDagId: string };

/** Any bridge takes posts, and only the leader writes history. So posts are stored, and the leader folds them in, in order. */
export class OutsideInbox {
  constructor(private readonly services: Services) {
    services.sync.addJob({
      name: 'outside jobs',
      lane: 'poll',
      rowsPerSecond: Infinity,
      step: async () => {
        await this.fold();
        await this.failSilentRuns();
      },
    });
  }

  /** On the leader, the message has taken effect when this resolves. */
  async post(message: Message): Promise<void> {
    const { store, sync, logger } = this.services;
    await store.db('outside_inbox').insert({ message: JSON.stringify(message) });
    if (!sync.isLeader) return;
    const folded = sync
      .inTurn(() => this.fold())
      .catch((error) => logger.warn(`A post of an outside job waits for the next poll: ${messageOf(error)}`));
    await Promise.race([folded, sleep(MAX_WAIT_MS, null, { ref: false })]);
  }

  /** Applying a message twice changes nothing, so a crash before it is deleted does no harm. */
  private async fold(): Promise<void> {
    const { store, sync } = this.services;
    if (!sync.isLeader) return;
    const rows: { id: number; message: string }[] = await store
      .reader('outside_inbox')
      .orderBy('id')
      .limit(MESSAGES_PER_STEP);
    for (const row of rows) {
      const message: Message = JSON.parse(row.message);
      await ('run' in message ? this.record(message.run) : this.remove(message.removeDagId));
      await sync.context.history.commit(async (trx) => void (await trx('outside_inbox').where('id', row.id).delete()));
    }
  }

  private async record(posted: PostedRun): Promise<void> {
    const { store, snapshot, sync, clock } = this.services;
    const { dagId, runId } = posted;
    const before: (KnownTimes & { run_type: string }) | undefined = await whereRunIn(store.reader('runs'), [
      posted,
    ]).first('run_type', 'state', 'due_at', 'start_at', 'end_at');
    const dag = snapshot.dags.get(dagId);
    const isAirflows = before ? before.run_type !== OUTSIDE_RUN_TYPE : dag !== undefined && !dag.isOutside;
    if (isAirflows) return;
    if (!dag || dag.isOutside) {
      snapshot.dags.set(dagId, toOutsideDag(posted, dag));
      snapshot.parsedDags.set(dagId, toOutsideDefinition(dagId));
    }

    const entry = toOutsideRun(posted, before);
    if (posted.error && entry.run.endAt !== null) {
      const [first = '', ...rest] = posted.error.split('\n');
      const { line, detail } = boundErrorText(first, rest.join('\n'));
      const task = { dag_id: dagId, run_id: runId, task_id: OUTSIDE_TASK_ID, map_index: -1 };
      const times = { failed_at: entry.run.endAt, received_at: clock() };
      await saveTaskError(store, { ...task, ...times, source: 'listener', error_line: line, detail }, clock());
    }
    await sync.context.history.record([entry]);
  }

  private async remove(dagId: string): Promise<void> {
    const { store, snapshot, sync } = this.services;
    if (!snapshot.dags.get(dagId)?.isOutside) return;
    let keys: RunKey[];
    do {
      keys = await store
        .reader('runs')
        .where({ dag_id: dagId, run_type: OUTSIDE_RUN_TYPE })
        .select('dag_id as dagId', 'run_id as runId')
        .limit(RUNS_PER_REMOVAL);
      await sync.context.history.remove(keys);
    } while (keys.length > 0);
    for (const table of ['cost_reports', 'task_errors']) await store.db(table).where('dag_id', dagId).delete();
    snapshot.dags.delete(dagId);
    snapshot.parsedDags.delete(dagId);
  }

  /** A job that is killed posts no end. */
  private async failSilentRuns(): Promise<void> {
    const { config, snapshot, clock } = this.services;
    const hours = config.costs.outsideRunTimeoutHours;
    const now = clock();
    for (const { run } of [...snapshot.unfinishedRuns.values()]) {
      if (run.runType !== OUTSIDE_RUN_TYPE || now - (run.startAt ?? run.dueAt) < hours * HOUR) continue;
      const error = `Timed out: the job reported no end within ${hours} hours`;
      await this.record({ ...run, state: 'failed', endAt: now, receivedAt: now, error });
    }
  }
}
