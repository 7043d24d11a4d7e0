import type { Dag } from '../../airflow/model.ts';
import { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';
import type { Finding, FindingKind } from '../common/finding.ts';
import type { BoardView } from './causes/scoped-board.ts';
import type { DiagnosisContext } from './context.ts';

export const HEALTH_STATUSES = ['failing', 'degraded', 'unknown', 'paused', 'healthy'] as const;

export const HEALTH_REASONS = [
  'OK',
  'LAST_RUN_FAILED',
  'SUCCEEDED_WITH_FAILURES',
  'MISSED_SCHEDULE',
  'DEADLINE_AT_RISK',
  'DEADLINE_MISSED',
  'DEADLINE_NOT_ARMED',
  'UPSTREAM_DEPENDENCY_DELAY',
  'RAN_ON_STALE_UPSTREAM',
  'DURATION_REGRESSION',
  'COST_SPIKE_DETECTED',
  'DATA_QUALITY_FAILED',
  'SCHEMA_CHANGED',
  'CONNECTOR_DOWN',
  'IMPORT_ERROR',
  'SCHEDULER_DOWN',
  'POOL_EXHAUSTED',
  'STUCK',
  'ZOMBIE_TASK',
  'PAUSED',
  'AUTO_PAUSED',
  'DAG_MISSING',
  'NO_RECENT_DATA',
] as const;

export type HealthStatus = (typeof HEALTH_STATUSES)[number];
export type HealthReason = (typeof HEALTH_REASONS)[number];

export interface DagHealth {
  status: HealthStatus;
  reason: HealthReason;
  sentence: string;
  /** The finding that decides it, if one does. */
  finding?: Finding;
}

/** The first kind that a DAG has decides its health. */
const VERDICTS: [FindingKind, HealthStatus, HealthReason][] = [
  ['run_failed', 'failing', 'LAST_RUN_FAILED'],
  ['deadline_missed', 'failing', 'DEADLINE_MISSED'],
  ['missed_run', 'failing', 'MISSED_SCHEDULE'],
  ['deadline_at_risk', 'degraded', 'DEADLINE_AT_RISK'],
  ['stuck', 'degraded', 'STUCK'],
  ['zombie', 'degraded', 'ZOMBIE_TASK'],
  ['succeeded_with_failures', 'degraded', 'SUCCEEDED_WITH_FAILURES'],
  ['stale_input', 'degraded', 'RAN_ON_STALE_UPSTREAM'],
  ['data_quality', 'degraded', 'DATA_QUALITY_FAILED'],
  ['schema_change', 'degraded', 'SCHEMA_CHANGED'],
  ['connector_down', 'degraded', 'CONNECTOR_DOWN'],
  ['duration_regression', 'degraded', 'DURATION_REGRESSION'],
  ['cost_spike', 'degraded', 'COST_SPIKE_DETECTED'],
  ['deadline_not_armed', 'degraded', 'DEADLINE_NOT_ARMED'],
];

const unknown = (sentence: string, reason: HealthReason = 'NO_RECENT_DATA'): DagHealth => ({
  status: 'unknown',
  reason,
  sentence,
});
const decidedBy = (finding: Finding, status: HealthStatus, reason: HealthReason): DagHealth => ({
  status,
  reason,
  sentence: finding.summary,
  finding,
});

function byFindings(view: BoardView, dagId: string): DagHealth | undefined {
  const findings = view.ofDag(dagId);
  for (const [kind, status, reason] of VERDICTS) {
    const finding = findings.find((each) => each.kind === kind);
    if (!finding) continue;
    if (kind !== 'stuck' && kind !== 'missed_run') return decidedBy(finding, status, reason);
    const cause = view.causeOf(finding.key);
    const isHeld = finding.facts?.held_by_max_active_runs === true;
    const waiting = finding.facts?.will_never_run ? 'failing' : isHeld ? 'degraded' : status;
    if (cause?.finding.facts?.component === 'scheduler') return decidedBy(finding, waiting, 'SCHEDULER_DOWN');
    if (cause?.link) return decidedBy(finding, waiting, 'UPSTREAM_DEPENDENCY_DELAY');
    return decidedBy(finding, waiting, String(finding.facts?.reason).startsWith('pool_') ? 'POOL_EXHAUSTED' : reason);
  }
  return undefined;
}

function hasBrokenFile({ snapshot }: DiagnosisContext, { file }: Dag): boolean {
  for (const error of snapshot.importErrors.values()) if (error.file === file) return true;
  return false;
}

export function judgeHealth(context: DiagnosisContext, view: BoardView, dag: Dag, now: Instant): DagHealth {
  const { dagId } = dag;
  const { isStale, isComplete } = context.sync.freshness(now);
  if (isStale) return unknown('Watcher has no current data from Airflow.');
  if (!context.findings.last) return unknown('Watcher has not checked it yet.');

  const own = (kind: FindingKind) => view.ofDag(dagId).find((finding) => finding.kind === kind);
  if (hasBrokenFile(context, dag)) {
    const sentence = `The file of ${dagId} fails to import, so it is not scheduled.`;
    return { status: 'failing', reason: 'IMPORT_ERROR', sentence, finding: own('import_error') };
  }
  if (!dag.isActive) return unknown(`Airflow no longer finds ${dagId}.`, 'DAG_MISSING');
  const autoPaused = own('auto_paused');
  if (autoPaused) return decidedBy(autoPaused, 'failing', 'AUTO_PAUSED');
  if (dag.isPaused) {
    return {
      status: 'paused',
      reason: 'PAUSED',
      sentence: `${dagId} is paused${own('run_failed') ? ', and its last run failed' : ''}.`,
    };
  }

  const verdict = byFindings(view, dagId);
  if (verdict) return verdict;
  const scheduler =
    context.findings.find(Scope.all, 'component_down scheduler') ??
    context.findings.find(Scope.all, 'component_stalled scheduler');
  if (scheduler) return decidedBy(scheduler, 'degraded', 'SCHEDULER_DOWN');
  const finished = context.snapshot.latestRuns.get(dagId)?.finished;
  if (!finished)
    return unknown(isComplete ? `No run of ${dagId} has finished yet.` : 'Its history is still being read.');
  // The sync can be a moment ahead of the findings.
  if (finished.state === 'failed')
    return { status: 'failing', reason: 'LAST_RUN_FAILED', sentence: `${dagId} failed.` };
  if (!context.findings.last.isComplete) return unknown('Not all checks could be made.');
  return { status: 'healthy', reason: 'OK', sentence: 'The last run succeeded, and nothing is late or stuck.' };
}
