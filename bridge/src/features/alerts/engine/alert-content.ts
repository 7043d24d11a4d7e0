import type { AlertSeverity } from '../../../config/settings/rules.ts';
import type { Instant } from '../../../support/time.ts';
import { CATEGORY_OF_TYPE, KINDS } from '../../alert-rules/kinds.ts';
import type { Alert, Problem } from '../alert.ts';
import type { Signal } from './signals.ts';

const COMPONENTS: Record<string, string> = {
  metadata_db: 'Metadata Database',
  scheduler: 'Scheduler',
  triggerer: 'Triggerer',
  dag_processor: 'DAG Processor',
};

function titleOf({ problem, metricValue }: Signal): string {
  const { kind, dagId, taskId, facts, key } = problem;
  if (kind === 'threshold' || kind === 'manual')
    return `Threshold Alert: ${facts?.metric} = ${metricValue}${dagId ? ` in ${dagId}` : ''}`;
  const { title } = KINDS[kind];
  if (kind.startsWith('component_'))
    return title.replace('Component', COMPONENTS[key.split(' ')[1] ?? ''] ?? 'Component');
  const subject =
    facts?.filename ??
    facts?.subject ??
    facts?.dag_id ??
    (kind.startsWith('deadline_') && taskId ? `${dagId}/${taskId}` : dagId);
  return subject ? `${title}: ${subject}` : title;
}

/** A streak's `since` is its first failure, but each further one is news. */
export function happenedAtOf({ facts, since, kind }: Problem): Instant {
  const latest = facts?.ended_at ?? (kind === 'deadline_missed' ? facts?.deadline_at : undefined);
  return typeof latest === 'string' ? Date.parse(latest) : since;
}

/** The part of an alert that follows its problem. */
export function contentOf(signal: Signal) {
  const { rule, problem, metricValue, channelIds } = signal;
  const { kind, dagId, runId, taskId, errorText, facts } = problem;
  const teamDagIds = rule.author.dagIds;
  return {
    kind,
    dagId,
    // A team's own alert about a component is theirs to acknowledge, and nobody else's to see.
    audience: problem.audience === 'everyone' && teamDagIds ? teamDagIds : problem.audience,
    runId,
    taskId,
    errorText,
    facts,
    ruleType: rule.spec.type,
    ruleVersion: rule.version,
    severity: rule.spec.severity ?? (problem.severity.toUpperCase() as AlertSeverity),
    category: kind === 'threshold' || kind === 'manual' ? CATEGORY_OF_TYPE[rule.spec.type] : KINDS[kind].category,
    title: titleOf(signal),
    message: problem.summary,
    metricValue,
    threshold: rule.spec.condition.threshold ?? null,
    ...(channelIds && { channelIds }),
  } satisfies Partial<Alert>;
}
