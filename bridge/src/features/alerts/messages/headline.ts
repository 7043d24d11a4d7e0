// Titles, subjects, summaries and keys here are fixed: mail filters and open PagerDuty incidents depend on them.
import type { Field, List, Message, Urgency } from '../../../notify/message.ts';
import type { NotableTaskRow, RunRow } from '../../../store/history-rows.ts';
import { formatInstant } from '../../../support/time.ts';
import { isFailure } from '../../alert-rules/kinds.ts';
import { isAbove } from '../../alert-rules/metric-catalogue.ts';
import type { Rule } from '../../alert-rules/rule.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';
import type { Alert } from '../alert.ts';

const MAX_TASKS_SHOWN = 5;

export const ICONS: Record<Urgency, string> = { info: 'ℹ️', warning: '⚠️', error: '🚨', critical: '🔥' };

export type Headline = Pick<Message, 'title' | 'subject' | 'urgency' | 'fields' | 'lists' | 'pager'>;

export interface Subject {
  alert: Alert;
  rule?: Rule;
  urgency: Urgency;
  dagField: Field[];
  run?: RunRow;
  explanation?: RunExplanation;
  failedTasks: NotableTaskRow[];
}

function ofFailure({ alert, rule, urgency, dagField, run, explanation, failedTasks }: Subject): Headline {
  const { dagId, runId = '' } = alert;
  const tasks = explanation?.failedTasks ?? [];
  const taskIds = tasks.map((task) => task.taskId);
  const count = tasks.reduce((sum, task) => sum + task.failedCount, 0);
  const maxTries = new Map(failedTasks.map((row) => [row.task_id, row.max_tries]));
  const items = tasks.slice(0, MAX_TASKS_SHOWN).map(({ label, taskId, attempt, symptom }) => {
    const allowed = Math.max(attempt, (maxTries.get(taskId) ?? 0) + 1);
    return `${label}: try ${attempt}/${allowed}${symptom ? `, ${symptom}` : ''}`;
  });
  const lists: List[] = items.length > 0 ? [{ title: 'Failed tasks', items, total: tasks.length }] : [];
  const executionDate = formatInstant(run?.logical_at ?? null);
  const hasFailed = alert.kind === 'run_failed';
  return {
    title: `${hasFailed ? ICONS.error : ICONS.warning} ${alert.title}`,
    subject: hasFailed ? `${ICONS.error} DAG Failure: ${dagId}` : undefined,
    urgency: hasFailed && !rule?.spec.severity && !alert.urgings ? 'error' : urgency,
    fields: [
      ...dagField,
      { label: 'Run ID', value: runId },
      { label: 'Execution Date', value: executionDate ?? 'unknown' },
      { label: 'Failed Tasks', value: String(count) },
    ],
    lists,
    pager: {
      key: `dag_failure:${dagId}:${runId}`,
      summary: `${alert.title}${taskIds.length > 0 ? ` (tasks: ${taskIds.slice(0, 3).join(', ')})` : ''}`,
      details: {
        dag_id: dagId,
        run_id: runId,
        execution_date: executionDate,
        start_date: formatInstant(run?.start_at ?? null),
        end_date: formatInstant(run?.end_at ?? null),
        failed_task_count: count,
        failed_tasks: taskIds.slice(0, 10),
        external_trigger: run?.external_trigger === 1,
      },
    },
  };
}

function ofMiss({ alert, rule, urgency, dagField, run }: Subject): Headline {
  const { dagId, taskId = '', happenedAt, message } = alert;
  // A run that never started has no date but its deadline.
  const executionDate = formatInstant(run?.logical_at ?? happenedAt);
  const timestamp = formatInstant(happenedAt);
  return {
    title: `⏰ ${alert.title}`,
    urgency: rule?.spec.severity || alert.urgings ? urgency : 'warning',
    fields: [
      ...dagField,
      { label: 'Task', value: taskId || 'the whole run' },
      { label: 'Execution Date', value: executionDate },
      { label: 'Timestamp', value: timestamp },
    ],
    lists: [],
    pager: {
      key: `sla_miss:${dagId}:${taskId}:${executionDate.replace('T', ' ')}`,
      summary: alert.title.replace('SLA Miss', 'SLA Missed'),
      details: {
        dag_id: dagId,
        task_id: taskId,
        execution_date: executionDate,
        timestamp,
        description: message,
        email_sent: false,
        notification_sent: false,
      },
    },
  };
}

function ofThreshold({ alert, rule, dagField, ...subject }: Subject): Headline {
  const { metricValue, threshold, dagId, facts } = alert;
  const metric = String(facts?.metric);
  const urgency = rule?.threshold?.severity ?? subject.urgency;
  const sharedKey = rule?.threshold && `threshold:${metric}${rule.isSelective ? `:${rule.threshold.name}` : ''}`;
  return {
    title: `${ICONS[urgency]} ${alert.title}`,
    urgency,
    fields: [
      { label: 'Metric', value: metric },
      { label: 'Severity', value: urgency.toUpperCase() },
      { label: 'Current Value', value: String(metricValue) },
      { label: 'Threshold', value: String(threshold) },
      ...dagField,
    ],
    lists: [],
    pager: {
      key: sharedKey ?? alert.subject,
      summary: `Threshold Breached: ${metric} = ${metricValue} (threshold: ${threshold})${dagId ? ` in ${dagId}` : ''}`,
      details: {
        metric_name: metric,
        current_value: metricValue,
        threshold,
        breach_type: rule && isAbove(rule.spec.condition) ? 'above' : 'below',
      },
    },
  };
}

export function headlineOf(subject: Subject): Headline {
  const { alert, urgency, dagField } = subject;
  if (isFailure(alert.kind)) return ofFailure(subject);
  if (alert.kind === 'deadline_missed') return ofMiss(subject);
  if (alert.kind === 'threshold') return ofThreshold(subject);
  return {
    title: `${ICONS[urgency]} ${alert.title}`,
    urgency,
    fields: [
      ...dagField,
      ...(alert.runId ? [{ label: 'Run ID', value: alert.runId }] : []),
      { label: 'Since', value: formatInstant(Math.floor(alert.happenedAt / 1000) * 1000) },
    ],
    lists: [],
    pager: {
      key: alert.subject,
      summary: `${alert.title}. ${alert.message}`,
      details: { dag_id: alert.dagId, run_id: alert.runId },
    },
  };
}
