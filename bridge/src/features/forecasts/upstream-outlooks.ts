// When what a DAG waits for in other DAGs will be there.
import type { DagStructure, DatasetCondition } from '../../airflow/serialized-dag/dag-structure.ts';
import { lastDueAtOrBefore } from '../../airflow/timetable/due-times.ts';
import type { Scope } from '../../auth/scope.ts';
import { type Instant, SECOND } from '../../support/time.ts';
import type { DagLink } from '../dependencies/dag-links.ts';
import type { ForecastSource } from './forecast-source.ts';
import type { Forecast } from './forecaster.ts';
import { blocked, certainly, laterOf, type Outlook, soonerOf, type UpstreamWait, unknown } from './outlook.ts';
import { progressOf, type TaskProgress, type TaskState } from './task-progress.ts';

export interface Inquiry {
  source: ForecastSource;
  scope: Scope;
  now: Instant;
  forecast(dagId: string, runId: string | null, dueAt?: Instant): Promise<Forecast | null>;
}

const progressIn = (tasks: readonly TaskState[], taskId: string): TaskProgress =>
  progressOf(tasks.filter((task) => task.taskId === taskId));

function through(link: DagLink, outlook: Outlook, state: UpstreamWait['state'], runId: string | null): Outlook {
  const dataset = link.dataset ?? null;
  const waitingOn = { dagId: link.upstreamDagId, runId, taskId: link.upstreamTaskId, dataset, state };
  if (outlook.status === 'expected') return { ...outlook, waitingOn };
  // The upstream DAG's own reason would name its tasks.
  const input = dataset ?? (link.downstreamTaskId ? `the input of task ${link.downstreamTaskId}` : 'its trigger');
  const reason = outlook.status === 'blocked' ? `${input} is not on its way` : `nothing says when ${input} will arrive`;
  return { ...outlook, reason, waitingOn };
}

async function forecastThrough(inquiry: Inquiry, link: DagLink, runId: string | null, dueAt?: Instant) {
  const { upstreamDagId, upstreamTaskId } = link;
  if (inquiry.source.dagOf(upstreamDagId)?.isPaused) return through(link, blocked(''), 'paused', runId);
  const forecast = await inquiry.forecast(upstreamDagId, runId, dueAt);
  const outlook =
    (upstreamTaskId === null ? undefined : forecast?.tasks.get(upstreamTaskId)) ?? forecast ?? unknown('');
  const own: Outlook = outlook.finish
    ? { status: 'expected', finish: outlook.finish }
    : { status: outlook.status, finish: null, reason: '' };
  const hasFailed = outlook.status === 'blocked' && !outlook.waitingOn;
  return through(link, own, hasFailed ? 'failed' : runId === null ? 'awaited' : 'running', runId);
}

/** When the upstream DAG's last finished run delivered, or null if it failed to. */
async function lastDeliveryOf(
  { source }: Inquiry,
  { upstreamDagId, upstreamTaskId }: DagLink,
): Promise<Instant | null> {
  const last = source.latestRunsOf(upstreamDagId).finished;
  if (upstreamTaskId !== null) {
    const { stage, endAt } = progressIn(await source.lastTasksOf(upstreamDagId), upstreamTaskId);
    if (stage !== 'waiting') return stage === 'done' || stage === 'skipped' ? endAt : null;
  }
  return last?.state === 'success' ? last.endAt : null;
}

/** A sensor is taken to wait for the upstream run that was last due when its own run was. */
async function sensedOutlook(inquiry: Inquiry, link: DagLink, dueAt: Instant): Promise<Outlook | null> {
  const { source } = inquiry;
  const dagId = link.upstreamDagId;
  const { finished, scheduled } = source.latestRunsOf(dagId);
  const schedule = source.structureOf(dagId)?.schedule;
  const wantedAt = schedule ? lastDueAtOrBefore(schedule, dueAt, scheduled?.dueAt) : null;
  const isWanted = (run: { dueAt: Instant }): boolean => run.dueAt >= (wantedAt ?? -Infinity) - SECOND;

  const live = source.unfinishedRunsOf(dagId).find(({ run }) => isWanted(run));
  const isSettled = finished !== undefined && isWanted(finished);
  const isLaterRun = live !== undefined && wantedAt !== null && live.run.dueAt > dueAt;
  if (live && !isLaterRun) return forecastThrough(inquiry, link, live.run.runId);
  if (!isSettled) return wantedAt === null || live ? null : forecastThrough(inquiry, link, null, wantedAt);
  const deliveredAt = await lastDeliveryOf(inquiry, link);
  if (deliveredAt === null) return through(link, blocked(''), 'failed', finished.runId);
  // Without a timetable there is no telling whether that was the run it waits for.
  return wantedAt === null ? null : certainly(deliveredAt);
}

/** By task, for the sensors on other DAGs that are not done. */
export async function sensedOutlooks(
  inquiry: Inquiry,
  dagId: string,
  dueAt: Instant,
  progress: ReadonlyMap<string, TaskProgress>,
): Promise<Map<string, Outlook>> {
  const outlooks = new Map<string, Outlook>();
  for (const link of inquiry.source.upstreamLinksOf(dagId)) {
    const taskId = link.downstreamTaskId;
    if (link.kind !== 'sensor' || taskId === null || link.upstreamDagId === dagId) continue;
    if (!inquiry.scope.has(link.upstreamDagId) || progress.get(taskId)?.stage === 'done') continue;
    const outlook = await sensedOutlook(inquiry, link, dueAt);
    const other = outlooks.get(taskId);
    if (outlook) outlooks.set(taskId, other ? laterOf(other, outlook) : outlook);
  }
  return outlooks;
}

/** The next delivery over a link, or one since `since` that no run has used. */
async function deliveryOutlook(inquiry: Inquiry, link: DagLink, since: Instant): Promise<Outlook> {
  const { source, now } = inquiry;
  const { finished, succeeded } = source.latestRunsOf(link.upstreamDagId);
  const deliveredAt = finished ? await lastDeliveryOf(inquiry, link) : null;
  const earlierAt = succeeded && succeeded.runId !== finished?.runId ? succeeded.startAt : null;
  if (link.kind === 'dataset' && (deliveredAt ?? earlierAt ?? -Infinity) > since) return certainly(now);

  for (const { run, tasks } of source.unfinishedRunsOf(link.upstreamDagId)) {
    const { stage, endAt } = progressIn(tasks, link.upstreamTaskId ?? '');
    if (stage !== 'done') return forecastThrough(inquiry, link, run.runId);
    if ((endAt ?? now) > since) return certainly(now);
  }
  const hasFailed = finished !== undefined && deliveredAt === null && (finished.endAt ?? now) > since;
  return hasFailed ? through(link, blocked(''), 'failed', finished.runId) : forecastThrough(inquiry, link, null);
}

/** When datasets or another DAG will next start this one. Null when nothing that we know of does. */
export async function triggerOutlook(
  inquiry: Inquiry,
  dagId: string,
  structure: DagStructure,
): Promise<Outlook | null> {
  const { source, scope } = inquiry;
  const { started, byLogicalDate } = source.latestRunsOf(dagId);
  const since = Math.max(started?.startAt ?? -Infinity, byLogicalDate?.dueAt ?? -Infinity);
  const links = source.upstreamLinksOf(dagId).filter((link) => scope.has(link.upstreamDagId));

  async function firstOver(chosen: DagLink[]): Promise<Outlook | null> {
    const outlooks: Outlook[] = [];
    for (const link of chosen) outlooks.push(await deliveryOutlook(inquiry, link, since));
    return outlooks.length > 0 ? outlooks.reduce(soonerOf) : null;
  }

  async function whenMet(condition: DatasetCondition): Promise<Outlook> {
    if (typeof condition === 'string') {
      const isNamed = ({ upstreamDagId, dataset }: DagLink): boolean =>
        dataset === condition ||
        (source.structureOf(upstreamDagId)?.produces ?? []).some(
          ({ uri, name }) => uri === dataset && name === condition,
        );
      return (await firstOver(links.filter(isNamed))) ?? unknown(`nothing says when ${condition} will arrive`);
    }
    const parts: Outlook[] = [];
    for (const part of 'all' in condition ? condition.all : condition.any) parts.push(await whenMet(part));
    return parts.length > 0 ? parts.reduce('all' in condition ? laterOf : soonerOf) : unknown('it needs no dataset');
  }

  if (structure.consumes.length > 0) return whenMet(structure.datasetCondition ?? { all: structure.consumes });
  return firstOver(links.filter((link) => link.kind === 'trigger'));
}
