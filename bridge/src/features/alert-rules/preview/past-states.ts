// What a rule would have seen, as far as the history can tell.
import type { Scope } from '../../../auth/scope.ts';
import type { RunRow, SlaMissRow } from '../../../store/history-rows.ts';
import { groupBy } from '../../../support/collections.ts';
import { DAY, formatInstant, type Instant } from '../../../support/time.ts';
import type { Problem } from '../../alerts/alert.ts';
import { countMetric, toSignal, windowMsOf } from '../../alerts/engine/measurements.ts';
import { matchProblem, type Signal } from '../../alerts/engine/signals.ts';
import { blockedTasks, endedRuns, failedRuns, failedTasks, retriedTasks, slaMisses } from '../../common/history.ts';
import type { Services } from '../../common/services.ts';
import { breaches, subjectOf } from '../metric-catalogue.ts';
import type { Rule } from '../rule.ts';

export const MAX_ROWS = 50_000;

/** From `at` on, the rule sees this for one subject; nothing, if there is no signal. */
export interface Step {
  at: Instant;
  signal?: Signal;
}

export interface Past {
  /** The steps of each subject, in order. */
  subjects: Step[][];
  rowCount: number;
}

type Run = Pick<RunRow, 'dag_id' | 'run_id' | 'state' | 'start_at' | 'failed_task_count'> & { end_at: Instant };

const COUNTED_GAUGES: Record<string, [query: typeof failedRuns, time: string, countsDags?: true]> = {
  'failures.total_24h': [failedRuns, 'end_at'],
  'failures.unique_dags_24h': [failedRuns, 'end_at', true],
  'sla.misses_24h': [slaMisses, 'missed_at'],
  'tasks.failed_24h': [failedTasks, 'end_at'],
  'tasks.retry_24h': [retriedTasks, 'end_at'],
  'dependencies.blocked_dags': [blockedTasks, 'end_at', true],
};

export const REPLAYED_KINDS = ['run_failed', 'succeeded_with_failures', 'deadline_missed'];

function valueStep(rule: Rule, at: Instant, dagId: string | null, value: number | null): Step {
  return {
    at,
    signal: value !== null && breaches(rule.spec.condition, value) ? toSignal(rule, { dagId, value }, at) : undefined,
  };
}

/** Each event as it enters a sliding window (+1) and as it leaves (-1). */
function slide<Event>(events: Event[], timeOf: (event: Event) => Instant, windowMs: number) {
  const moves = events.flatMap((event) => [
    { event, at: timeOf(event), by: 1 },
    { event, at: timeOf(event) + windowMs, by: -1 },
  ]);
  return moves.sort((a, b) => a.at - b.at || b.by - a.by);
}

function failureSteps(rule: Rule, runs: Run[]): Step[] {
  let streak = 0;
  return runs.map(({ dag_id: dagId, run_id: runId, state, end_at: at, failed_task_count }) => {
    streak = state === 'failed' ? streak + 1 : 0;
    if (streak === 0 && failed_task_count === 0) return { at };
    const kind = streak > 0 ? 'run_failed' : 'succeeded_with_failures';
    const facts = {
      failed_task_count,
      ended_at: formatInstant(at),
      ...(streak > 0 && { consecutive_failures: streak }),
    };
    const problem: Problem = {
      key: `${kind} ${dagId}`,
      kind,
      severity: 'critical',
      dagId,
      runId,
      since: at,
      summary: '',
      facts,
    };
    return { at, signal: matchProblem(rule, problem, at) };
  });
}

/** A miss lasts until the DAG next succeeds. */
function missSteps(rule: Rule, misses: SlaMissRow[], runs: Run[]): Step[] {
  const missed = misses.map(({ dag_id: dagId, task_id, missed_at: at }) => {
    const problem: Problem = {
      key: `deadline_missed ${dagId}`,
      kind: 'deadline_missed',
      severity: 'critical',
      dagId,
      taskId: task_id,
      since: at,
      summary: '',
    };
    return { at, signal: matchProblem(rule, problem, at) };
  });
  return [...missed, ...runs.filter((run) => run.state === 'success').map((run) => ({ at: run.end_at }))].sort(
    (a, b) => a.at - b.at,
  );
}

function metricSteps(rule: Rule, dagId: string, runs: Run[], from: Instant): Step[] {
  const { metric, consecutiveFailures } = rule.spec.condition;
  if (metric === 'duration_ms') {
    let streak = 0;
    return runs.map(({ start_at, end_at }) => {
      const step = valueStep(rule, end_at, dagId, start_at && Math.round(end_at - start_at));
      streak = step.signal ? streak + 1 : 0;
      return streak >= (consecutiveFailures || 1) ? step : { at: end_at };
    });
  }
  let [failed, total] = [0, 0];
  const stepAt = (at: Instant) => valueStep(rule, at, dagId, countMetric(metric ?? '', failed, total));
  const first = stepAt(from - windowMsOf(rule));
  const moves = slide(runs, (run) => run.end_at, windowMsOf(rule)).map(({ event, at, by }) => {
    total += by;
    if (event.state === 'failed') failed += by;
    return stepAt(at);
  });
  return [first, ...moves];
}

async function readGauge({ store }: Services, rule: Rule, scope: Scope, from: Instant): Promise<Past | null> {
  const [query, time, countsDags] = COUNTED_GAUGES[rule.spec.condition.metric ?? ''] ?? [];
  if (!query || !time) return null;
  const rows: { dag_id: string; at: Instant }[] = await query(store, scope, from - DAY)
    .select('dag_id', `${time} as at`)
    .orderBy(time, 'desc')
    .limit(MAX_ROWS);
  const byDag = new Map<string, number>();
  let total = 0;
  const steps = slide(rows, (row) => row.at, DAY).map(({ event: { dag_id }, at, by }) => {
    total += by;
    byDag.set(dag_id, (byDag.get(dag_id) ?? 0) + by);
    if (byDag.get(dag_id) === 0) byDag.delete(dag_id);
    return valueStep(rule, at, null, countsDags ? byDag.size : total);
  });
  return { subjects: [[valueStep(rule, from - DAY, null, 0), ...steps]], rowCount: rows.length };
}

/** Null for a rule on something that the history does not record. */
export async function readPast(services: Services, rule: Rule, scope: Scope, from: Instant): Promise<Past | null> {
  const { store, snapshot } = services;
  const per = subjectOf(rule.spec);
  if (per === 'total') return readGauge(services, rule, scope, from);
  const isReplayed = per === 'dag' || (per === 'problem' && REPLAYED_KINDS.some((kind) => rule.kinds.has(kind)));
  if (!isReplayed || rule.spec.condition.metric === 'minutes_open') return null;

  const watchesMisses = per === 'problem' && rule.spec.type === 'SLA_BREACH';
  const misses: SlaMissRow[] = watchesMisses ? await slaMisses(store, scope, from).limit(MAX_ROWS) : [];
  const missesByDag = groupBy(misses, (miss) => miss.dag_id);
  const runs: Run[] = await endedRuns(
    store,
    watchesMisses ? scope.narrow(missesByDag.keys()) : scope,
    from - (per === 'dag' ? windowMsOf(rule) : 0),
  )
    .select('dag_id', 'run_id', 'state', 'start_at', 'end_at', 'failed_task_count')
    .orderBy('end_at', 'desc')
    .limit(MAX_ROWS);
  const runsByDag = groupBy(runs.reverse(), (run) => run.dag_id);
  const subjects = scope.filter(snapshot.dags.values()).flatMap(({ dagId, isActive, isPaused }) => {
    const own = runsByDag.get(dagId) ?? [];
    if (per === 'dag') return isActive && (!isPaused || own.length > 0) ? [metricSteps(rule, dagId, own, from)] : [];
    return [watchesMisses ? missSteps(rule, missesByDag.get(dagId) ?? [], own) : failureSteps(rule, own)];
  });
  return { subjects, rowCount: runs.length };
}
