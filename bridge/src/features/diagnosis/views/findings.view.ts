import { compareText, groupBy } from '../../../support/collections.ts';
import { formatInstant } from '../../../support/time.ts';
import { FINDING_KINDS, FINDING_SEVERITIES, type Finding } from '../../common/finding.ts';
import { isVisible } from '../../common/finding-board.ts';
import type { Attention, ExplainedFinding, FindingView } from './diagnosis.schemas.ts';
import type { Viewing } from './viewing.ts';

const EFFECTS_SHOWN = 3;

const severityOf = (finding: Finding): number => FINDING_SEVERITIES.indexOf(finding.severity);
const isDeadline = ({ kind }: Finding): boolean => kind === 'deadline_missed' || kind === 'deadline_at_risk';

/** Among equals the newest comes first: an old problem is probably known. */
export const worstFirst = (a: Finding, b: Finding): number =>
  severityOf(a) - severityOf(b) ||
  FINDING_KINDS.indexOf(a.kind) - FINDING_KINDS.indexOf(b.kind) ||
  b.since - a.since ||
  compareText(a.key, b.key);

function describeFinding({ canReadLogs }: Viewing, finding: Finding): FindingView {
  const { key, kind, severity, summary, facts } = finding;
  return {
    key,
    kind,
    severity,
    dag_id: finding.dagId ?? (typeof facts?.dag_id === 'string' ? facts.dag_id : null),
    run_id: finding.runId ?? null,
    task_id: finding.taskId ?? null,
    since: formatInstant(finding.since),
    summary,
    error: canReadLogs ? (finding.errorText ?? null) : null,
    runbook: typeof facts?.runbook === 'string' ? facts.runbook : null,
  };
}

export function explainFinding(viewing: Viewing, finding: Finding): ExplainedFinding {
  const cause = viewing.diagnosis.causeOf(viewing.scope, finding);
  const link = { via: cause?.link?.kind ?? null, dataset: cause?.link?.dataset ?? null };
  return {
    ...describeFinding(viewing, finding),
    cause: cause ? { ...describeFinding(viewing, cause.finding), ...link } : null,
  };
}

export function findingsIn({ diagnosis, scope }: Viewing): Finding[] {
  return diagnosis.viewFor(scope).findings.filter((finding) => isVisible(finding, scope));
}

/** One entry a cause: Airflow's own parts first, then by severity, by the deadlines that it hits and by its reach. */
export function rankAttention(viewing: Viewing, limit: number): { items: Attention[]; total: number } {
  const view = viewing.diagnosis.viewFor(viewing.scope);
  const { dags } = viewing.context.snapshot;
  const byRoot = groupBy(findingsIn(viewing), (finding) => view.causeOf(finding.key)?.finding ?? finding);
  const entries = [...byRoot]
    .map(([root, members]) => ({
      root,
      effects: members.filter((finding) => finding !== root),
      severity: members.reduce((worst, finding) => Math.min(worst, severityOf(finding)), severityOf(root)),
      isComponent: root.kind.startsWith('component_'),
      deadlines: members.filter(isDeadline).length,
    }))
    .filter(({ root, effects, severity }) => {
      // Whoever paused a DAG knows of its trouble, unless it is hitting others.
      const isShelved = dags.get(root.dagId ?? '')?.isPaused && root.kind !== 'auto_paused' && effects.length === 0;
      return FINDING_SEVERITIES[severity] !== 'info' && !isShelved;
    })
    .sort(
      (a, b) =>
        a.severity - b.severity ||
        Number(b.isComponent) - Number(a.isComponent) ||
        b.deadlines - a.deadlines ||
        b.effects.length - a.effects.length ||
        worstFirst(a.root, b.root),
    );
  const items = entries.slice(0, limit).map(({ root, effects }) => ({
    ...describeFinding(viewing, root),
    effects: effects
      .sort((a, b) => Number(isDeadline(b)) - Number(isDeadline(a)) || worstFirst(a, b))
      .slice(0, EFFECTS_SHOWN)
      .map((effect) => describeFinding(viewing, effect)),
    effect_count: effects.length,
  }));
  return { items, total: entries.length };
}
