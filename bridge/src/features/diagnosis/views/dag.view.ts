import { notFound } from '../../../support/errors.ts';
import { formatInstant } from '../../../support/time.ts';
import { keyedBy } from '../../../sync/snapshot-table.ts';
import { describeRun, readRecentRuns } from '../../dags/dag-list.queries.ts';
import type { DagDiagnosis } from './diagnosis.schemas.ts';
import { explainFinding, worstFirst } from './findings.view.ts';
import { describeImpact } from './impact.view.ts';
import { describeUsual } from './timeline.rules.ts';
import type { Viewing } from './viewing.ts';
import { listWaits } from './waits.view.ts';

const RUNS_SHOWN = 40;
const WAITS_SHOWN = 20;

export async function getDagDiagnosis(viewing: Viewing, dagId: string): Promise<DagDiagnosis> {
  const { context, diagnosis, scope, now } = viewing;
  const dag = scope.has(dagId) ? context.snapshot.dags.get(dagId) : undefined;
  if (!dag) throw notFound('Airflow has no such DAG');

  const [runs, baseline] = await Promise.all([
    readRecentRuns(context.store, dagId, RUNS_SHOWN),
    context.forecasts.baselineOf(dagId),
  ]);
  const { status, reason, sentence } = diagnosis.healthOf(scope, dagId, now);
  const links = context
    .links()
    .into(dagId)
    .filter((link) => scope.granted.has(link.upstreamDagId));
  return {
    dag_id: dagId,
    owners: dag.owners,
    tags: dag.tags,
    schedule_interval: dag.schedule,
    health: { status, reason, sentence },
    last_success: formatInstant(context.snapshot.latestRuns.get(dagId)?.succeeded?.endAt ?? null),
    next_run_due: dag.isActive && !dag.isPaused ? formatInstant(context.nextDueAt(dag)) : null,
    findings: diagnosis
      .viewFor(scope)
      .ofDag(dagId)
      .toSorted(worstFirst)
      .map((finding) => explainFinding(viewing, finding)),
    waits: listWaits(viewing, diagnosis.waitsIn(scope.narrow([dagId]))).slice(0, WAITS_SHOWN),
    runs: runs.map((run) => ({ ...describeRun(run), usual: describeUsual(baseline.run, run.dueAt, baseline) })),
    baseline_run_count: baseline.runCount,
    upstream: [...keyedBy(links, (link) => `${link.upstreamDagId} ${link.kind} ${link.dataset}`).values()].map(
      (link) => ({
        dag_id: link.upstreamDagId,
        via: link.kind,
        dataset: link.dataset ?? null,
        status: diagnosis.healthOf(scope.granted, link.upstreamDagId, now).status,
      }),
    ),
    impact: describeImpact(viewing, dagId),
  };
}
