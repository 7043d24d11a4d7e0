import type { DeadlineEntry } from '../../config/settings/deadlines.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import type { Finding, FindingKind, Severity } from '../common/finding.ts';
import { timeText } from '../common/wording.ts';
import type { Assessment } from './assess.ts';
import type { DeadlineStatus, Upcoming } from './deadline.ts';
import type { BadTag } from './definitions.ts';

const RAISED: Partial<Record<DeadlineStatus, [FindingKind, Severity]>> = {
  missed: ['deadline_missed', 'critical'],
  at_risk: ['deadline_at_risk', 'warning'],
  not_armed: ['deadline_not_armed', 'warning'],
};

function summaryOf({ deadline, status, deadlineAt, reason, waitingOn }: Upcoming, dagTimeZone: string): string {
  const { dagId, taskId, rule, text } = deadline;
  if (deadlineAt === null) return `The deadline "${text}" of ${dagId} is not being checked: ${reason}.`;
  const subject = taskId === null ? dagId : `Task ${taskId} of ${dagId}`;
  const timeZone = (rule.kind === 'by' && rule.timeZone) || dagTimeZone;
  const which = `its deadline of ${timeText(deadlineAt, timeZone)}${rule.kind === 'by' ? '' : ` (${text})`}`;
  const why = reason ?? (waitingOn ? 'its input is running late' : 'it is not expected to finish in time');
  return `${subject} ${status === 'missed' ? 'missed' : 'may miss'} ${which}: ${why}.`;
}

/**
 * One finding for a deadline, however many of its runs are late. Facts: `deadline_id`, `deadline` (the rule),
 * `deadline_at`, `source`, `reason`, `expected_finish`, `dataset` (the one it waits for) and `overdue_count`.
 */
export function toDeadlineFinding(
  { upcoming, overdueCount }: Assessment,
  timeZone: string,
  before: Finding | undefined,
  now: Instant,
): Finding | undefined {
  const { deadline, status, deadlineAt, runId, expectedFinish, reason, waitingOn } = upcoming;
  const [kind, severity] = RAISED[status] ?? [];
  if (!kind || !severity) return undefined;
  const begunAt = status === 'missed' ? (deadlineAt ?? now) : now;
  return {
    key: `${kind} ${deadline.dagId} ${deadline.id}`,
    kind,
    severity,
    dagId: deadline.dagId,
    runId: runId ?? undefined,
    taskId: deadline.taskId ?? undefined,
    since: before?.kind === kind ? before.since : begunAt,
    summary: summaryOf(upcoming, timeZone),
    facts: {
      deadline_id: deadline.id,
      deadline: deadline.text,
      deadline_at: formatInstant(deadlineAt),
      source: deadline.source,
      reason,
      expected_finish: formatInstant(expectedFinish?.expected ?? null),
      dataset: waitingOn?.dataset ?? null,
      overdue_count: overdueCount,
    },
  };
}

export function toBadTagFinding(dagId: string, { tag, problem }: BadTag, since: Instant): Finding {
  return {
    key: `deadline_not_armed ${dagId} tag ${tag}`,
    kind: 'deadline_not_armed',
    severity: 'warning',
    dagId,
    since,
    summary: `The tag "${tag}" of ${dagId} sets no deadline: ${problem}.`,
    facts: { source: 'tag', reason: problem },
  };
}

/** For unrestricted callers only, since the entry may name any team's DAG. */
export function toUnmatchedEntryFinding(entry: DeadlineEntry, since: Instant): Finding {
  const selector = (['dag', 'tag', 'task'] as const)
    .flatMap((key) => (entry[key] ? `${key} ${entry[key]}` : []))
    .join(', ');
  return {
    key: `deadline_not_armed watcher.yaml ${selector} ${entry.rule}`,
    kind: 'deadline_not_armed',
    severity: 'warning',
    dagId: null,
    since,
    summary: `The deadline "${entry.rule}" in watcher.yaml matches no DAG (${selector}).`,
    facts: { source: 'config', reason: 'it matches no DAG' },
  };
}
