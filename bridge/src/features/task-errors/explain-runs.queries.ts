import { type RunKey, runKeyOf } from '../../airflow/model.ts';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import type { FailureClass } from '../../config/settings/task-errors.ts';
import type { NotableTaskRow, RunRow } from '../../store/history-rows.ts';
import { whereRunIn } from '../../store/sql.ts';
import { unpackTaskSpans } from '../../store/task-spans.ts';
import { chunks, compareText, groupBy } from '../../support/collections.ts';
import { SECOND } from '../../support/time.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { keyedBy } from '../../sync/snapshot-table.ts';
import type { Services } from '../common/services.ts';
import type { FailedAttempt } from './error-lookups.ts';
import type { Classifier } from './failure-classes.rules.ts';
import type { FailedTask, RunExplanation } from './run-explanation.ts';
import { readTaskErrors, type TaskErrorRow } from './task-errors.store.ts';

const RUNS_PER_QUERY = 100;

const runOf = (row: Pick<RunRow, 'dag_id' | 'run_id'>): string => runKeyOf(keyOfRow(row));
const instanceOf = (row: NotableTaskRow | TaskErrorRow): string => `${row.task_id} ${row.map_index} ${runOf(row)}`;
const byEnd = (a: NotableTaskRow, b: NotableTaskRow): number =>
  (a.end_at ?? 0) - (b.end_at ?? 0) || compareText(a.task_id, b.task_id) || a.map_index - b.map_index;

function symptomOf(task: NotableTaskRow, structure?: DagStructure | null): [string, FailureClass] | undefined {
  if (task.start_at === null) return ['never started', 'worker_lost'];
  const limit = structure?.tasks.find((node) => node.taskId === task.task_id)?.timeoutSeconds;
  return limit && (task.duration_seconds ?? 0) >= limit ? ['timed out', 'timeout'] : undefined;
}

export interface Explaining {
  services: Services;
  classifier: Classifier;
  /** Told of each failed task whose error is not known. */
  onUnexplained?(task: FailedAttempt): void;
}

function explainRun(
  { services: { snapshot }, classifier, onUnexplained }: Explaining,
  run: RunRow,
  tasks: NotableTaskRow[],
  errors: Map<string, TaskErrorRow>,
): RunExplanation {
  const key = keyOfRow(run);
  const structure = snapshot.parsedDags.get(key.dagId)?.structure;
  let instances: Map<string, unknown[]> | undefined;

  function countInstances(taskId: string): number {
    const all = () => snapshot.unfinishedRuns.get(runKeyOf(key))?.tasks ?? unpackTaskSpans(run);
    instances ??= groupBy<{ taskId: string }, string>(all(), (task) => task.taskId);
    return instances.get(taskId)?.length ?? 0;
  }

  /** An error from before the last attempt began is an earlier attempt's. */
  function errorOf(task: NotableTaskRow): TaskErrorRow | undefined {
    const error = errors.get(instanceOf(task));
    return error && error.failed_at >= (task.start_at ?? -Infinity) ? error : undefined;
  }

  function describe(failed: NotableTaskRow[]): FailedTask {
    const task = failed.find(errorOf) ?? (failed[0] as NotableTaskRow);
    const { task_id: taskId, map_index: mapIndex, attempt, start_at: startAt, end_at: endAt } = task;
    const error = errorOf(task);
    if (!error && endAt !== null) onUnexplained?.({ ...key, taskId, mapIndex, attempt, startAt, endAt });

    const [symptom = null, shownClass = 'unknown'] =
      error?.source === 'database' ? (['worker lost', 'worker_lost'] as const) : (symptomOf(task, structure) ?? []);
    const fromText = error && error.source !== 'database' ? classifier.ofError(error.error_line, error.detail) : null;
    const isTelling = fromText && (fromText.failureClass !== 'unknown' || shownClass === 'unknown');
    const instanceCount = mapIndex < 0 ? 1 : Math.max(failed.length, countInstances(taskId));
    return {
      taskId,
      label: mapIndex < 0 ? taskId : `${taskId} (${failed.length} of ${instanceCount})`,
      mapIndex,
      failedCount: failed.length,
      instanceCount,
      attempt,
      endAt,
      symptom,
      errorLine: error?.error_line ?? null,
      errorDetail: error?.detail ?? null,
      errorSource: error?.source ?? null,
      ...(isTelling ? fromText : classifier.ofClass(shownClass)),
    };
  }

  const inState = (state: string) =>
    groupBy(tasks.filter((task) => task.state === state).sort(byEnd), (task) => task.task_id);
  const failedTasks = [...inState('failed').values()].map(describe);
  const seconds = ((run.end_at ?? 0) - (run.start_at ?? Infinity)) / SECOND;
  const hasTimedOut = run.state === 'failed' && seconds >= (structure?.runTimeoutSeconds ?? Infinity);
  const { failureClass, retryable, runbook } =
    failedTasks[0] ?? classifier.ofClass(hasTimedOut ? 'timeout' : 'unknown');
  return {
    ...key,
    state: run.state,
    failedTasks,
    blockedTaskIds: [...inState('upstream_failed').keys()],
    errorLine: failedTasks[0]?.errorLine ?? null,
    failureClass,
    retryable,
    runbook,
  };
}

/** From the store alone, by `runKeyOf`. A run that is not stored is left out. */
export async function explainRuns(context: Explaining, keys: RunKey[]): Promise<Map<string, RunExplanation>> {
  const { store } = context.services;
  const explained = new Map<string, RunExplanation>();
  for (const batch of chunks(keys, RUNS_PER_QUERY)) {
    const [runs, tasks, errors]: [RunRow[], NotableTaskRow[], TaskErrorRow[]] = await Promise.all([
      whereRunIn(store.reader('runs'), batch),
      whereRunIn(store.reader('notable_tasks'), batch),
      readTaskErrors(store, batch),
    ]);
    const tasksByRun = groupBy(tasks, runOf);
    const errorsByInstance = keyedBy(errors, instanceOf);
    for (const run of runs) {
      explained.set(runOf(run), explainRun(context, run, tasksByRun.get(runOf(run)) ?? [], errorsByInstance));
    }
  }
  return explained;
}
