import { Scope } from '../../../auth/scope.ts';
import type { Field, List, Message } from '../../../notify/message.ts';
import type { NotableTaskRow, RunRow } from '../../../store/history-rows.ts';
import { isFailure } from '../../alert-rules/kinds.ts';
import type { Services } from '../../common/services.ts';
import { plural, spoken, timeText } from '../../common/wording.ts';
import type { AlertAids } from '../../data-monitors/findings/for-alerts.ts';
import type { DownstreamView } from '../../data-sources/data-sources.schemas.ts';
import type { DiagnosisFeature } from '../../diagnosis/diagnosis.feature.ts';
import { CLASS_TRAITS } from '../../task-errors/failure-classes.rules.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';
import { type Alert, oncePerSubject } from '../alert.ts';
import type { Owed } from '../engine/owed-messages.ts';
import type { Routing } from '../engine/routing.ts';
import { batchMessage, dataOf, titleFor, urgencyOf } from './batch.ts';
import { headlineOf } from './headline.ts';
import { createLinks, type Links } from './links.ts';

const MAX_LINES = 10;

const listOf = (title: string, items: string[]): List[] =>
  items.length > 0 ? [{ title, items: items.slice(0, MAX_LINES), total: items.length }] : [];

const listsOfDownstream = ({ columns, tables, dag_ids }: DownstreamView): List[] => [
  ...listOf(
    'Downstream columns',
    columns.map(({ table, column }) => `${table}.${column}`),
  ),
  ...listOf(
    'Downstream tables',
    tables.map(({ name }) => name),
  ),
  ...listOf('Downstream DAGs', dag_ids),
];

const fieldOf = (label: string, value: string | undefined | false): Field[] => (value ? [{ label, value }] : []);

function closingText({ event, lead }: Owed, now: number): string {
  if (event === 'acknowledge') return `Acknowledged by ${lead.acknowledgedBy ?? 'someone'}.`;
  if (lead.resolution === 'manual') return `Resolved by ${lead.resolvedBy}.`;
  if (lead.resolution === 'recovered') return `Recovered after ${spoken(now - lead.firedAt)}.`;
  if (!lead.resolution) return 'It is now followed in another incident or channel.';
  return lead.resolution === 'past' ? 'It was over when it was raised.' : 'The rule no longer applies to it.';
}

/** Writes messages. One holds only what the author of its lead alert's rule, or of the monitor that names its channel, may know. */
export class Composer {
  readonly links: Links;

  constructor(
    private readonly services: Services,
    private readonly diagnosis: DiagnosisFeature,
    private readonly data: AlertAids,
  ) {
    this.links = createLinks(services);
  }

  batch(group: Owed[], { now }: Routing): Message {
    const leads = group.map(({ lead }) => lead);
    return batchMessage((group[0] as Owed).event, leads, this.links.toIncident(), now);
  }

  async single(owed: Owed, routing: Routing): Promise<Message> {
    const { event, lead, members, notice, recovered } = owed;
    const incidentLink = { label: 'Open in Watcher', url: this.links.toIncident(lead.id) };
    const common = { event, at: routing.now, data: dataOf(members.length > 0 ? members : [lead]) };
    if (event === 'acknowledge' || event === 'resolve') {
      const title = titleFor(event, lead.title, lead.title);
      const pager = { key: notice?.thread ?? lead.subject, summary: title, details: {} };
      return {
        ...common,
        title,
        pager,
        urgency: 'info',
        text: closingText(owed, routing.now),
        fields: [],
        lists: [],
        links: [incidentLink],
      };
    }

    const rule = routing.ruleOf(lead);
    const { scope, canReadLogs } = await this.rightsOf(owed, routing);
    const { dagId, runId } = lead;
    const { run, explanation, failedTasks } = await this.readRun(lead, scope);
    const isInAirflow = dagId !== null && !this.services.snapshot.dags.get(dagId)?.isOutside;
    const dagUrl = !isInAirflow ? undefined : this.links.to({ dagId });
    const dagField = dagId === null ? [] : [{ label: 'DAG', value: dagId, url: dagUrl }];
    const headline = headlineOf({
      alert: lead,
      rule,
      urgency: urgencyOf(members),
      dagField,
      run,
      explanation,
      failedTasks,
    });

    const task = explanation?.failedTasks[0];
    const place = isInAirflow && runId ? { dagId, runId, logicalAt: run?.logical_at } : undefined;
    const taskId = task?.taskId ?? lead.taskId;
    const runbook = rule?.spec.runbookUrl ?? explanation?.runbook ?? lead.facts?.runbook;
    const sentences = [
      recovered && `The cause has recovered (${recovered.title}), but this has not.`,
      lead.message,
      lead.isFlapping && 'It keeps coming back, so it stays open until it has been clear for a while.',
    ];
    return {
      ...common,
      ...headline,
      // A threshold rule's every firing has the same subject.
      ...(!rule?.threshold &&
        event !== 'trigger' && { title: titleFor(event, headline.title, lead.title), subject: undefined }),
      text: sentences.filter(Boolean).join(' '),
      errorText: canReadLogs ? (explanation?.errorLine ?? lead.errorText) : undefined,
      fields: [
        ...headline.fields,
        ...fieldOf('Cause', this.causeOf(lead, scope, explanation)),
        ...fieldOf('Owner', this.services.snapshot.dags.get(dagId ?? '')?.owners.join(', ')),
      ],
      lists: [...headline.lists, ...this.effectsOf(members, scope, explanation)],
      links: [
        ...(place ? [{ label: 'Run', url: this.links.to(place) }] : []),
        ...(place && taskId
          ? [{ label: 'Log', url: this.links.to({ ...place, taskId, mapIndex: task?.mapIndex }) }]
          : []),
        ...(typeof runbook === 'string' ? [{ label: 'Runbook', url: runbook }] : []),
        incidentLink,
      ],
      pager: {
        key: notice?.thread ?? headline.pager.key,
        summary: headline.pager.summary,
        details: { ...headline.pager.details, airflow_url: dagUrl ?? this.services.config.airflow.baseUrl },
      },
    };
  }

  /** What this channel may be told. */
  private async rightsOf({ lead, channelId }: Owed, routing: Routing): Promise<{ scope: Scope; canReadLogs: boolean }> {
    const isAddressee = routing.isAddressee(lead, channelId);
    // Whoever escalates by hand picks the channel, and may know no more than this DAG.
    if (isAddressee && lead.urgings) return { scope: Scope.of(lead.dagId ? [lead.dagId] : []), canReadLogs: false };
    const rule = routing.ruleOf(lead);
    const ownReach = isAddressee ? await this.data.reachOfRecipients(lead) : undefined;
    return { scope: ownReach ?? rule?.reach ?? Scope.none, canReadLogs: rule?.author.canReadLogs ?? false };
  }

  private async readRun({ kind, dagId, runId }: Alert, scope: Scope) {
    if (dagId === null || !runId) return { failedTasks: [] };
    const { reader } = this.services.store;
    const key = { dag_id: dagId, run_id: runId };
    const [run, failedTasks, explanation] = await Promise.all([
      reader<RunRow>('runs').where(key).first(),
      reader<NotableTaskRow>('notable_tasks').where({ ...key, state: 'failed' }),
      isFailure(kind) ? this.diagnosis.explainRun(scope, { dagId, runId }) : undefined,
    ]);
    return { run, failedTasks, explanation };
  }

  private causeOf(lead: Alert, scope: Scope, explanation?: RunExplanation): string | undefined {
    const cause = lead.isRoot ? undefined : this.diagnosis.causeOf(scope, { key: lead.subject });
    if (cause || !explanation || explanation.failureClass === 'unknown') return cause?.finding.summary;
    return `${CLASS_TRAITS[explanation.failureClass].label}; a retry ${explanation.retryable ? 'may' : 'is unlikely to'} help`;
  }

  private effectsOf(members: Alert[], scope: Scope, explanation?: RunExplanation): List[] {
    const [lead, ...others] = oncePerSubject(members) as [Alert, ...Alert[]];
    const alerted = listOf(
      'Also affected',
      others.map((alert) => alert.title),
    );
    // Bad data blocks nothing. It flows on, so what matters is where.
    const impact = this.data.impactOf(scope, [lead]) && this.data.impactOf(scope, members);
    if (impact) return [...alerted, ...listsOfDownstream(impact.downstream)];
    if (lead.dagId === null || lead.isPast || lead.kind === 'threshold') return alerted;

    const undone = explanation?.failedTasks.length
      ? new Set([...explanation.failedTasks.map((task) => task.taskId), ...explanation.blockedTaskIds])
      : undefined;
    const { dags, deadlines } = this.diagnosis.blastRadiusOf(scope, lead.dagId, undone);
    const atRisk = deadlines.flatMap(({ deadline, deadlineAt }) =>
      deadlineAt === null ? [] : `${deadline.dagId}: due ${timeText(deadlineAt, 'UTC')}`,
    );
    return [
      ...alerted,
      ...listOf(
        `Blocks ${plural(dags.length, 'downstream DAG')}`,
        dags.map((dag) => dag.dagId),
      ),
      ...listOf('Deadlines at stake', atRisk),
    ];
  }
}
