import type { Message, MessageEvent, Urgency } from '../../../notify/message.ts';
import { formatInstant, type Instant } from '../../../support/time.ts';
import { plural } from '../../common/wording.ts';
import { type Alert, RANK, worstOf } from '../alert.ts';
import { ICONS } from './headline.ts';

const MAX_LINES = 10;
const MAX_FOR_PROGRAMS = 1000;

const PREFIXES: Partial<Record<MessageEvent, string>> = {
  update: 'Update',
  reminder: 'Still open',
  escalation: 'Escalated',
  acknowledge: '👀 Acknowledged',
  resolve: '✅ Resolved',
};

/** `plain` is the title without its icon. */
export function titleFor(event: MessageEvent, title: string, plain: string): string {
  const prefix = PREFIXES[event];
  if (!prefix) return title;
  return event === 'acknowledge' || event === 'resolve'
    ? `${prefix}: ${plain}`
    : title.replace(plain, () => `${prefix}: ${plain}`);
}

export const urgencyOf = (alerts: Alert[]): Urgency => worstOf(alerts).toLowerCase() as Urgency;

/** For webhooks. Any alert's id finds its incident in the API. */
export function dataOf(alerts: Alert[]) {
  const listed = alerts
    .slice(0, MAX_FOR_PROGRAMS)
    .map(({ id, ruleId, kind, severity, category, status, dagId, runId, taskId, title }) => ({
      ...{ id, definitionId: ruleId, kind, severity, category, status },
      ...{ dagId, runId, taskId, title },
    }));
  return { alerts: listed, alertCount: alerts.length };
}

function failurePager(leads: Alert[], hour: string): Message['pager'] {
  const dagIds = [...new Set(leads.map((lead) => lead.dagId))];
  const times = leads.map((lead) => lead.happenedAt).sort((a, b) => a - b);
  return {
    key: `batch_failure:${hour}`,
    summary: `${leads.length} DAG failures: ${dagIds.slice(0, 5).join(', ')}${dagIds.length > 5 ? ` and ${dagIds.length - 5} more` : ''}`,
    details: {
      total_failures: leads.length,
      unique_dags: dagIds.length,
      dag_ids: dagIds.slice(0, 20),
      first_failure: formatInstant(times[0] ?? null),
      last_failure: formatInstant(times.at(-1) ?? null),
    },
  };
}

/** One message for many incidents, each told by its lead alert. */
export function batchMessage(event: MessageEvent, leads: Alert[], url: string, at: Instant): Message {
  const areFailures = leads.every((lead) => lead.kind === 'run_failed');
  const plain = `${leads.length} ${areFailures ? 'DAG Failures' : 'Incidents'}`;
  const urgency = areFailures ? 'error' : urgencyOf(leads);
  const hour = formatInstant(at).slice(0, 13).replace('T', '-');
  const pager = areFailures ? failurePager(leads, hour) : { key: `batch:${hour}`, summary: plain, details: {} };
  const items = leads
    .toSorted((a, b) => RANK[b.severity] - RANK[a.severity])
    .slice(0, MAX_LINES)
    .map(({ dagId, runId, facts, title }) =>
      areFailures ? `${dagId}, ${runId}: ${plural(Number(facts?.failed_task_count ?? 0), 'failed task')}` : title,
    );
  return {
    event,
    at,
    urgency,
    title: titleFor(event, `${ICONS[urgency]} ${plain}`, plain),
    fields: [],
    lists: [{ title: areFailures ? 'Failed runs' : 'Incidents', items, total: leads.length }],
    links: [{ label: 'Open in Watcher', url }],
    pager: { ...pager, details: { ...pager.details, airflow_url: url } },
    data: dataOf(leads),
  };
}
