import picomatch from 'picomatch';
import type { Dag } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import { brokenFileTest } from '../dags/import-errors.rules.ts';
import type { DagHealth } from '../diagnosis/dag-health.rules.ts';
import type { PipelinesContext } from './context.ts';
import type { Pipeline, PipelineFilters, Problem } from './pipelines.schemas.ts';
import { runIdOf } from './run-id.ts';

export interface JudgedPipeline {
  dag: Dag;
  health: DagHealth;
}

export function patternsOf({ pipeline = '' }: PipelineFilters): string[] {
  return pipeline.split(',').flatMap((pattern) => pattern.trim() || []);
}

export const matcherOf = (patterns: string | string[]): ((id: string) => boolean) =>
  picomatch(patterns, { dot: true, nonegate: true, noextglob: true });

/** Starts from the granted scope, because here `owner` may also name a team. */
export function chooseScope(context: PipelinesContext, { granted }: Scope, filters: PipelineFilters): Scope {
  const { tag, owner, environment } = filters;
  const patterns = patternsOf(filters);
  if (!tag && !owner && !environment && patterns.length === 0) return granted;
  const isNamed = patterns.length > 0 ? matcherOf(patterns) : () => true;
  const chosen = granted.filter(context.snapshot.dags.values()).filter((dag) => {
    const metadata = context.metadataOf(dag);
    const isOwned = !owner || dag.owners.includes(owner) || metadata.owner_team === owner;
    const isThere = !environment || metadata.environment === environment;
    return isOwned && isThere && (!tag || dag.tags.includes(tag)) && isNamed(dag.dagId);
  });
  return granted.narrow(chosen.map((dag) => dag.dagId));
}

/** A DAG that has left the DAG folder is no pipeline, unless a broken file is why. */
export function judgePipelines({ snapshot, diagnosis }: PipelinesContext, scope: Scope, now: Instant) {
  const hasBrokenFile = brokenFileTest(snapshot);
  return scope
    .filter(snapshot.dags.values())
    .filter((dag) => dag.isActive || hasBrokenFile(dag))
    .map((dag): JudgedPipeline => ({ dag, health: diagnosis.healthOf(scope, dag.dagId, now) }));
}

export function describeVerdict({ status, reason, sentence, finding }: DagHealth) {
  const severity = finding?.severity ?? (status === 'failing' ? ('critical' as const) : null);
  return { status, reason, message: sentence, severity };
}

export function describeProblem({ kind, severity, dagId, runId, since, summary }: Finding): Problem {
  const run_id = dagId && runId ? runIdOf({ dagId, runId }) : null;
  return { kind, severity, pipeline_id: dagId, run_id, since: formatInstant(since), message: summary };
}

export function describePipeline(
  { snapshot, metadataOf }: PipelinesContext,
  { dag, health }: JudgedPipeline,
): Pipeline {
  const { dagId } = dag;
  const parsed = snapshot.parsedDags.get(dagId);
  const runId = snapshot.latestRuns.get(dagId)?.finished?.runId;
  return {
    id: dagId,
    ...metadataOf(dag),
    kind: dag.isOutside ? 'outside_job' : 'dag',
    owners: dag.owners,
    tags: dag.tags,
    schedule_type: parsed?.structure?.schedule.kind ?? null,
    schedule: dag.schedule,
    version: parsed?.hash ?? null,
    is_paused: dag.isPaused,
    ...describeVerdict(health),
    last_run_id: runId === undefined ? null : runIdOf({ dagId, runId }),
  };
}
