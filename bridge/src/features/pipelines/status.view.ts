import type { Caller } from '../../auth/caller.ts';
import { compareText } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import { isVisible } from '../common/finding-board.ts';
import { listed, plural } from '../common/wording.ts';
import { findImportErrors } from '../dags/import-errors.rules.ts';
import { HEALTH_STATUSES, type HealthStatus } from '../diagnosis/dag-health.rules.ts';
import type { PipelinesContext } from './context.ts';
import type { PipelineFilters, Status } from './pipelines.schemas.ts';
import {
  chooseScope,
  describeProblem,
  describeVerdict,
  judgePipelines,
  matcherOf,
  patternsOf,
} from './pipelines.views.ts';

const MAX_LISTED = 100;
const TROUBLED = ['failing', 'degraded', 'unknown'] as const;

type Tally = Omit<Status, 'status' | 'healthy' | 'message'>;

function sumUp(tally: Tally, blindness: string | null): [Status['status'], string] {
  const { counts, pipeline_count: total, import_error_count: importErrors, site_problems: problems } = tally;
  if (blindness) return ['unknown', blindness];
  if (total === 0) return ['unknown', 'No pipeline is in your scope, or none matches.'];
  const remarks = [
    ...TROUBLED.flatMap((status) => (counts[status] > 0 ? `${counts[status]} ${status}` : [])),
    ...(importErrors > 0 ? [plural(importErrors, 'import error')] : []),
  ];
  const others = problems.filter(({ kind, severity }) => kind !== 'import_error' && severity !== 'info');
  const message = [
    `${plural(total, 'pipeline')}: ${remarks.join(', ') || `${counts.healthy} healthy, ${counts.paused} paused`}.`,
    ...others.slice(0, 1).map((problem) => problem.message),
  ].join(' ');
  if (counts.failing > 0) return ['failing', message];
  if (counts.degraded > 0 || importErrors > 0 || others.length > 0) return ['degraded', message];
  return [counts.unknown > 0 ? 'unknown' : 'healthy', message];
}

export async function getStatus(
  context: PipelinesContext,
  caller: Caller,
  filters: PipelineFilters,
  now: Instant,
): Promise<Status> {
  const scope = chooseScope(context, caller.scope, filters);
  const { total: openIncidents } = await context.alerts.incidents.list(caller, { status: 'OPEN', limit: 1 }, scope);
  const judged = judgePipelines(context, scope, now);
  const counts = Object.fromEntries(HEALTH_STATUSES.map((status) => [status, 0])) as Record<HealthStatus, number>;
  for (const { health } of judged) counts[health.status]++;

  const rankOf = (status: HealthStatus) => HEALTH_STATUSES.indexOf(status);
  const tally: Tally = {
    pipeline_count: judged.length,
    counts,
    import_error_count: findImportErrors(context.snapshot, scope).length,
    open_incident_count: openIncidents,
    pipelines: judged
      .filter(({ health }) => health.status !== 'healthy' && health.status !== 'paused')
      .sort((a, b) => rankOf(a.health.status) - rankOf(b.health.status) || compareText(a.dag.dagId, b.dag.dagId))
      .slice(0, MAX_LISTED)
      .map(({ dag, health }) => ({ id: dag.dagId, ...describeVerdict(health) })),
    site_problems: context.diagnosis
      .viewFor(scope)
      .findings.filter((finding) => finding.dagId === null && isVisible(finding, scope))
      .slice(0, MAX_LISTED)
      .map(describeProblem),
  };

  // A misspelt name among several must not let a CI job pass on the others.
  const ids = judged.map(({ dag }) => dag.dagId);
  const unmatched = patternsOf(filters).filter((pattern) => {
    const isMatch = matcherOf(pattern);
    return !ids.some((id) => isMatch(id));
  });
  const { isStale, problem } = context.sync.freshness(now);
  const missing = unmatched.length > 0 ? `No pipeline in your scope matches ${listed(unmatched)}.` : null;
  const [status, message] = sumUp(tally, isStale ? `${problem ?? 'The data is stale'}.` : missing);
  return { status, healthy: status === 'healthy', message, ...tally };
}
