// An outside job in the shape of a DAG with one task, so that every rule for DAGs applies to it.
import { type Dag, isUnfinished, OUTSIDE_RUN_TYPE, type RunKey, type RunWithTasks } from '../../airflow/model.ts';
import type { ParsedDag } from '../../airflow/readers/serialized-dags.ts';
import type { RunRow } from '../../store/history-rows.ts';
import type { Instant } from '../../support/time.ts';

export const OUTSIDE_TASK_ID = 'job';
const OPERATOR = 'OutsideJob';

/** One POST, as it waits for the leader. */
export interface PostedRun extends RunKey {
  state: string;
  startAt: Instant | null;
  endAt: Instant | null;
  receivedAt: Instant;
  error?: string;
  owner?: string;
  tags?: string[];
}

export type KnownTimes = Pick<RunRow, 'state' | 'due_at' | 'start_at' | 'end_at'>;

export function toOutsideDag({ dagId, owner, tags }: PostedRun, before: Dag | undefined): Dag {
  return {
    dagId,
    isActive: true,
    isPaused: false,
    owners: owner ? [owner] : (before?.owners ?? []),
    tags: tags ? [...new Set(tags)].sort() : (before?.tags ?? []),
    file: null,
    schedule: null,
    nextRunDueAt: null,
    maxActiveRuns: null,
    maxActiveTasks: null,
    maxConsecutiveFailedRuns: 0,
    isOutside: true,
  };
}

export function toOutsideDefinition(dagId: string): ParsedDag {
  const tasks = [{ taskId: OUTSIDE_TASK_ID, operator: OPERATOR, downstream: [] }];
  const schedule = { kind: 'none', timeZone: 'UTC' } as const;
  return { dagId, hash: OUTSIDE_RUN_TYPE, structure: { tasks, links: [], produces: [], consumes: [], schedule } };
}

export function toOutsideRun(posted: PostedRun, before: KnownTimes | undefined): RunWithTasks {
  const { dagId, runId, state, receivedAt } = posted;
  const isOver = !isUnfinished(posted);
  // A finished run that goes back to work is a new attempt, with a new start.
  const earlierStart = before && (isOver || isUnfinished(before)) ? before.start_at : null;
  const earlierEnd = before?.state === state ? before.end_at : null;
  const reportedEnd = isOver ? (posted.endAt ?? earlierEnd ?? receivedAt) : null;
  const startAt = state === 'queued' ? null : (posted.startAt ?? earlierStart ?? reportedEnd ?? receivedAt);
  const endAt = reportedEnd === null ? null : Math.max(reportedEnd, startAt ?? reportedEnd);
  const dueAt = Math.min(before?.due_at ?? Infinity, startAt ?? receivedAt);
  const shared = { dagId, runId, state, queuedAt: dueAt, startAt, endAt };
  return {
    run: {
      ...shared,
      sourceId: 0,
      runType: OUTSIDE_RUN_TYPE,
      logicalAt: dueAt,
      dueAt,
      externalTrigger: true,
      dagVersion: null,
    },
    tasks: [
      {
        ...shared,
        taskId: OUTSIDE_TASK_ID,
        mapIndex: -1,
        durationSeconds: startAt === null || endAt === null ? null : (endAt - startAt) / 1000,
        attempt: 1,
        maxTries: 0,
        operator: OPERATOR,
        pool: '',
        poolSlots: 0,
        queue: null,
        priorityWeight: 0,
      },
    ],
  };
}
