import type { Dag } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { LatestRuns } from '../../sync/latest-runs.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import type { Finding } from '../common/finding.ts';
import type { Services } from '../common/services.ts';
import { familyOf, type GaugeFamily, type Sample, seconds } from './exposition.ts';

type Time = Instant | null | undefined;

const between = (start: Time, end: Time): number | null =>
  typeof start === 'number' && typeof end === 'number' ? seconds(Math.max(0, end - start)) : null;

export const activeDags = (snapshot: Snapshot, scope: Scope): Dag[] =>
  scope.filter(snapshot.dags.values()).filter((dag) => dag.isActive);

/** As Airflow stores them. */
export const ownerText = (dag: Dag): string => dag.owners.join(', ');

/** For each DAG with a running run, the seconds since its oldest one started. */
export function runningSeconds(snapshot: Snapshot, asOf: Instant): Map<string, number> {
  const longest = new Map<string, number>();
  for (const { run } of snapshot.unfinishedRuns.values()) {
    const age = run.state === 'running' ? between(run.startAt, asOf) : null;
    if (age !== null) longest.set(run.dagId, Math.max(age, longest.get(run.dagId) ?? 0));
  }
  return longest;
}

function latenessReason({ kind, facts }: Finding): string | null {
  if (kind === 'missed_run') return facts?.held_by_max_active_runs ? 'max_active_runs' : kind;
  return kind === 'deadline_missed' ? kind : null;
}

function* latenessSamples(dagId: string, findings: Finding[], asOf: Instant): Generator<Sample> {
  for (const [reason, late] of groupBy(findings, latenessReason)) {
    if (reason !== null) yield [{ dag_id: dagId, reason }, between(Math.min(...late.map(({ since }) => since)), asOf)];
  }
}

export function dagSeries({ snapshot, findings }: Services, scope: Scope, asOf: Instant): GaugeFamily[] {
  const dags = activeDags(snapshot, scope);
  const running = runningSeconds(snapshot, asOf);
  const latestOf = (dag: Dag): LatestRuns => snapshot.latestRuns.get(dag.dagId) ?? {};
  const perDag = (name: string, help: string, measure: (latest: LatestRuns, dag: Dag) => number | null) =>
    familyOf(name, help, dags, (dag) => [[{ dag_id: dag.dagId }, measure(latestOf(dag), dag)]]);

  return [
    familyOf('dag_info', 'Always 1, for joining the owner to other series', dags, (dag) => [
      [{ dag_id: dag.dagId, owner: ownerText(dag) }, 1],
    ]),
    perDag('dag_paused', 'Whether the DAG is paused', (_, dag) => Number(dag.isPaused)),
    familyOf('dag_last_run_state', '1 for the state of the run with the latest logical date', dags, (dag) => {
      const run = latestOf(dag).byLogicalDate;
      return run ? [[{ dag_id: dag.dagId, state: run.state }, 1]] : [];
    }),
    perDag('dag_last_run_failed', 'Whether the run that ended last failed', ({ finished }) =>
      finished ? Number(finished.state === 'failed') : null,
    ),
    perDag('dag_last_success_timestamp_seconds', 'When a run last ended in success', ({ succeeded }) =>
      seconds(succeeded?.endAt),
    ),
    perDag('dag_last_run_duration_seconds', 'How long the run that ended last took', ({ finished }) =>
      between(finished?.startAt, finished?.endAt),
    ),
    perDag(
      'dag_running_duration_seconds',
      'How long the oldest running run has been going',
      (_, dag) => running.get(dag.dagId) ?? null,
    ),
    perDag(
      'dag_start_lag_seconds',
      'From due to started for the latest scheduled run; while it is queued, its wait so far',
      ({ scheduled }) => between(scheduled?.dueAt, scheduled?.state === 'queued' ? asOf : scheduled?.startAt),
    ),
    familyOf(
      'dag_lateness_seconds',
      'Time since a run that has not started was due, or a deadline passed',
      dags,
      (dag) => latenessSamples(dag.dagId, findings.ofDag(scope, dag.dagId), asOf),
    ),
    familyOf('dag_findings', "The DAG's open findings, for each kind that it has", dags, ({ dagId }) =>
      [...groupBy(findings.ofDag(scope, dagId), (finding) => finding.kind)].map(
        ([kind, found]): Sample => [{ dag_id: dagId, kind }, found.length],
      ),
    ),
  ];
}
