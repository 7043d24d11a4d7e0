import { type Dag, isUnfinished } from '../../../airflow/model.ts';
import { formatInstant, type Instant } from '../../../support/time.ts';
import type { RunBrief } from '../../../sync/latest-runs.ts';
import type { Finding } from '../../common/finding.ts';
import { listed, plural } from '../../common/wording.ts';
import { CLASS_TRAITS } from '../../task-errors/failure-classes.rules.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';

const MAX_LISTED_TASKS = 20;

/** The failed runs since a DAG's last success. */
export interface FailureStreak {
  since: Instant;
  lastAt: Instant;
  count: number;
}

/** `task load: bad credentials`. */
function whatFailed({ failedTasks, failureClass }: RunExplanation): string {
  const why = failureClass === 'unknown' ? '' : `: ${failedTasks[0]?.symptom ?? CLASS_TRAITS[failureClass].label}`;
  return `${failedTasks.length === 1 ? 'task' : 'tasks'} ${listed(failedTasks.map((task) => task.label))}${why}`;
}

function detailsOf(run: RunBrief, explanation: RunExplanation) {
  const { dagId, runId, failedTasks, errorLine } = explanation;
  const shown = failedTasks.slice(0, MAX_LISTED_TASKS);
  return {
    dagId,
    runId,
    taskId: failedTasks[0]?.taskId,
    errorText: errorLine ?? undefined,
    facts: {
      failed_tasks: shown.map((task) => task.label),
      failed_task_ids: shown.map((task) => task.taskId),
      failed_task_count: failedTasks.reduce((sum, task) => sum + task.failedCount, 0),
      blocked_task_count: explanation.blockedTaskIds.length,
      failure_class: explanation.failureClass,
      retryable: explanation.retryable,
      runbook: explanation.runbook,
      ended_at: formatInstant(run.endAt),
    },
  };
}

function howItFailed(explanation: RunExplanation): string {
  if (isUnfinished(explanation)) return 'failed and is being run again';
  if (explanation.failedTasks.length > 0) return `failed at ${whatFailed(explanation)}`;
  return explanation.failureClass === 'timeout' ? 'ran past its dagrun_timeout' : 'failed, though no task did';
}

export function runFailed(run: RunBrief, explanation: RunExplanation, streak: FailureStreak): Finding {
  const details = detailsOf(run, explanation);
  const repeated = streak.count > 1 ? ` has failed ${streak.count} runs in a row; the last` : '';
  return {
    ...details,
    key: `run_failed ${details.dagId}`,
    kind: 'run_failed',
    severity: 'critical',
    since: streak.since,
    summary: `${details.dagId}${repeated} ${howItFailed(explanation)}.`,
    facts: { ...details.facts, consecutive_failures: streak.count },
  };
}

export function succeededWithFailures(run: RunBrief, explanation: RunExplanation): Finding {
  return {
    ...detailsOf(run, explanation),
    key: `succeeded_with_failures ${explanation.dagId}`,
    kind: 'succeeded_with_failures',
    severity: 'warning',
    since: run.endAt ?? run.dueAt,
    summary: `${explanation.dagId} succeeded with failures, in ${whatFailed(explanation)}.`,
  };
}

export function autoPaused(dag: Dag | undefined, streak: FailureStreak): Finding | undefined {
  const limit = dag?.maxConsecutiveFailedRuns ?? 0;
  if (!dag?.isPaused || limit === 0 || streak.count < limit) return undefined;
  return {
    key: `auto_paused ${dag.dagId}`,
    kind: 'auto_paused',
    severity: 'critical',
    dagId: dag.dagId,
    since: streak.lastAt,
    summary: `Airflow paused ${dag.dagId} after ${plural(limit, 'failed run')} in a row; it stays paused until someone resumes it.`,
    facts: { limit, consecutive_failures: streak.count },
  };
}
