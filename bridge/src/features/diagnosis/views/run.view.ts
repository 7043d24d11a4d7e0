import { isUnfinished, type RunKey, runKeyOf } from '../../../airflow/model.ts';
import type { NotableTaskRow, RunRow } from '../../../store/history-rows.ts';
import { whereRunIn } from '../../../store/sql.ts';
import { unpackTaskSpans } from '../../../store/task-spans.ts';
import { notFound } from '../../../support/errors.ts';
import { formatInstant } from '../../../support/time.ts';
import { keyOfRow } from '../../../sync/history-writer.ts';
import { toBrief } from '../../../sync/latest-runs.ts';
import { describeRun } from '../../dags/dag-list.queries.ts';
import type { FailedTask } from '../../task-errors/run-explanation.ts';
import { findUpstreamChain } from '../causes/upstream-chain.queries.ts';
import type { DiagnosisContext } from '../context.ts';
import { findStaleInputs, inputsOf } from '../detectors/stale-input.rules.ts';
import { type ComparedRun, findChanges } from './changes.rules.ts';
import type { FailedTaskView, RunDiagnosis, UpstreamStep } from './diagnosis.schemas.ts';
import { explainFinding, worstFirst } from './findings.view.ts';
import { describeImpact } from './impact.view.ts';
import { describeTimeline, describeUsual, type RunTask, rollUp } from './timeline.rules.ts';
import type { Viewing } from './viewing.ts';
import { listWaits } from './waits.view.ts';

const MAX_FAILED_TASKS = 50;

/** From Watcher's own copy, so that an open page costs Airflow's database nothing. */
async function withTasks({ snapshot, store }: DiagnosisContext, row: RunRow): Promise<ComparedRun> {
  const live = snapshot.unfinishedRuns.get(runKeyOf(keyOfRow(row)));
  if (live) return { row, tasks: rollUp(live.tasks), isWhole: live.tasks.length > 0 };
  const tasks = new Map<string, RunTask>(unpackTaskSpans(row).map((span) => [`${span.taskId} ${span.mapIndex}`, span]));
  const notable: NotableTaskRow[] = await whereRunIn(store.reader('notable_tasks'), [keyOfRow(row)]);
  for (const { task_id: taskId, map_index: mapIndex, state, start_at: startAt, end_at: endAt, attempt } of notable) {
    tasks.set(`${taskId} ${mapIndex}`, { taskId, mapIndex, state, startAt, endAt, attempt });
  }
  return { row, tasks: rollUp([...tasks.values()]), isWhole: tasks.size > 0 && tasks.size === row.task_count };
}

function readLastGoodRun({ store }: DiagnosisContext, run: RunRow): Promise<RunRow | undefined> {
  return store
    .reader('runs')
    .where({ dag_id: run.dag_id, state: 'success', failed_task_count: 0 })
    .where('logical_at', '<', run.logical_at)
    .orderBy('logical_at', 'desc')
    .first();
}

function describeFailedTask({ canReadLogs }: Viewing, task: FailedTask): FailedTaskView {
  return {
    task_id: task.taskId,
    map_index: task.mapIndex,
    failed_count: task.failedCount,
    instance_count: task.instanceCount,
    try_number: task.attempt,
    failure_class: task.failureClass,
    retryable: task.retryable,
    runbook: task.runbook,
    symptom: task.symptom,
    error: canReadLogs ? task.errorLine : null,
    error_detail: canReadLogs ? task.errorDetail : null,
    error_source: task.errorSource,
  };
}

async function describeUpstream(
  viewing: Viewing,
  row: RunRow,
): Promise<Pick<RunDiagnosis, 'upstream_chain' | 'stale_inputs'>> {
  const { context } = viewing;
  const { granted } = viewing.scope;
  const structure = row.state === 'success' && context.snapshot.parsedDags.get(row.dag_id)?.structure;
  const inputs = structure ? inputsOf(context, row.dag_id, structure, row.run_type) : [];
  const stale = await findStaleInputs(
    context,
    row,
    inputs.filter((input) => granted.has(input.upstreamDagId)),
  );
  const chain = await findUpstreamChain(context, granted, row);
  return {
    upstream_chain: chain.map(({ link, run, what, explanation }): UpstreamStep => {
      const task = explanation?.failedTasks[0];
      const failed_task = task ? describeFailedTask(viewing, task) : null;
      return {
        dag_id: run.dag_id,
        run_id: run.run_id,
        via: link.kind,
        dataset: link.dataset ?? null,
        what,
        failed_task,
      };
    }),
    stale_inputs: stale.map(({ upstreamDagId, upstreamRunId, upstreamWas, dataset = null }) => ({
      dag_id: upstreamDagId,
      run_id: upstreamRunId,
      via: dataset === null ? null : 'dataset',
      dataset,
      what: upstreamWas,
      failed_task: null,
    })),
  };
}

async function expectedFinishOf(
  { context, scope, now }: Viewing,
  row: RunRow,
): Promise<RunDiagnosis['expected_finish']> {
  if (!isUnfinished(row) || context.sync.freshness(now).isStale) return null;
  const finish = (await context.forecasts.forecastOf(row.dag_id, row.run_id, now, { scope: scope.granted }))?.finish;
  if (!finish) return null;
  return {
    earliest: formatInstant(finish.earliest),
    expected: formatInstant(finish.expected),
    latest: formatInstant(finish.latest),
  };
}

export async function getRunDiagnosis(viewing: Viewing, key: RunKey): Promise<RunDiagnosis> {
  const { context, diagnosis, scope } = viewing;
  const { dagId, runId } = key;
  const explanation = await diagnosis.explainRun(scope, key, { lookUp: true });
  const row: RunRow | undefined = explanation && (await whereRunIn(context.store.reader('runs'), [key]).first());
  if (!explanation || !row)
    throw notFound('Watcher knows no such run. It may have been deleted, or be older than the history that is kept');

  const [run, goodRow, baseline] = await Promise.all([
    withTasks(context, row),
    readLastGoodRun(context, row),
    context.forecasts.baselineOf(dagId),
  ]);
  const structure = context.snapshot.parsedDags.get(dagId)?.structure ?? undefined;
  const done = new Set(
    run.tasks.filter(({ state }) => state === 'success' || state === 'skipped').map((task) => task.taskId),
  );
  const undone = new Set(structure?.tasks.map((task) => task.taskId).filter((id) => !done.has(id)));
  const findings = diagnosis
    .viewFor(scope)
    .ofDag(dagId)
    .filter((finding) => finding.runId === runId);
  return {
    dag_id: dagId,
    run: {
      ...describeRun(toBrief(row)),
      due_at: formatInstant(row.due_at),
      usual: describeUsual(baseline.run, row.due_at, baseline),
    },
    expected_finish: await expectedFinishOf(viewing, row),
    failed_tasks: explanation.failedTasks.slice(0, MAX_FAILED_TASKS).map((task) => describeFailedTask(viewing, task)),
    findings: findings.sort(worstFirst).map((finding) => explainFinding(viewing, finding)),
    waits: listWaits(
      viewing,
      diagnosis.waitsIn(scope.narrow([dagId])).filter((wait) => wait.runId === runId),
    ),
    ...(await describeUpstream(viewing, row)),
    tasks: describeTimeline(run.tasks, structure, baseline, row.due_at),
    last_good_run: goodRow ? describeRun(toBrief(goodRow)) : null,
    changes: goodRow ? findChanges(await withTasks(context, goodRow), run) : [],
    impact: row.state === 'success' && row.failed_task_count === 0 ? null : describeImpact(viewing, dagId, undone),
  };
}
