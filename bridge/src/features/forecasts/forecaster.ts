import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { firstDueAfter, hasTimeSchedule, lastDueAtOrBefore } from '../../airflow/timetable/due-times.ts';
import { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';
import { pathByEnds } from './critical-path.ts';
import type { ForecastSource, LiveRun } from './forecast-source.ts';
import { blocked, certainly, endOfOngoing, followedBy, laterOf, type Outlook, unknown } from './outlook.ts';
import { projectRun, projectTasks } from './project-tasks.ts';
import { NO_TIME } from './spread.ts';
import { progressByTask } from './task-progress.ts';
import { type Inquiry, sensedOutlooks, triggerOutlook } from './upstream-outlooks.ts';

const MAX_UPSTREAM_DEPTH = 8;

export type Forecast = Outlook & {
  dagId: string;
  /** Null for a run that does not exist yet. */
  runId: string | null;
  /** Null for an awaited run that no timetable makes due. */
  dueAt: Instant | null;
  /** The unfinished tasks that decide the finish, in order. */
  criticalPath: string[];
  tasks: ReadonlyMap<string, Outlook>;
};

export interface ForecastOptions {
  /** Upstream DAGs outside it are left out of the reckoning. */
  scope?: Scope;
  /** For an awaited run: which one, if not the next. */
  dueAt?: Instant;
}

function nextDueOf(source: ForecastSource, dagId: string, { schedule }: DagStructure, now: Instant): Instant | null {
  if (!hasTimeSchedule(schedule))
    return schedule.kind === 'custom' ? (source.dagOf(dagId)?.nextRunDueAt ?? null) : null;
  const last = source.latestRunsOf(dagId).scheduled?.dueAt;
  const next = firstDueAfter(schedule, last ?? null, now);
  if (next === null || next > now || schedule.catchUp) return next;
  return Math.max(next, lastDueAtOrBefore(schedule, now, last) ?? next);
}

/** One question and all that it asks of upstream DAGs, each of which is worked out once. */
class ForecastInquiry implements Inquiry {
  private readonly answers = new Map<string, Forecast | null>();
  private readonly asking = new Set<string>();

  constructor(
    readonly source: ForecastSource,
    readonly scope: Scope,
    readonly now: Instant,
  ) {}

  async forecast(dagId: string, runId: string | null, dueAt?: Instant): Promise<Forecast | null> {
    const key = `${dagId} ${dueAt} ${runId}`;
    // DAGs may wait for each other in a circle.
    if (this.asking.has(key) || this.asking.size > MAX_UPSTREAM_DEPTH) return null;
    if (!this.answers.has(key)) {
      this.asking.add(key);
      this.answers.set(key, await this.workOut(dagId, runId, dueAt));
      this.asking.delete(key);
    }
    return this.answers.get(key) ?? null;
  }

  private async workOut(dagId: string, runId: string | null, awaitedAt?: Instant): Promise<Forecast | null> {
    const { source, now } = this;
    const structure = source.structureOf(dagId);
    const live = source.unfinishedRunsOf(dagId).find(({ run }) => run.runId === runId);
    if (!structure || (runId !== null && !live)) return null;

    const dueAt = live?.run.dueAt ?? awaitedAt ?? nextDueOf(source, dagId, structure, now);
    const start = await this.startOf(dagId, structure, live, dueAt);
    const progress = progressByTask(live?.tasks ?? []);
    const effectiveDueAt = dueAt ?? start.finish?.expected ?? now;
    const sensed = await sensedOutlooks(this, dagId, effectiveDueAt, progress);
    const run = { structure, baseline: await source.baselineOf(dagId), dueAt: effectiveDueAt, start, progress, sensed };
    const tasks = projectTasks(run, now);

    const ends = new Map<string, Instant>();
    for (const [taskId, { finish }] of tasks) if (finish) ends.set(taskId, finish.expected);
    const outlook = source.dagOf(dagId)?.isPaused ? blocked('the DAG is paused') : projectRun(run, tasks, now);
    const isLeft = (taskId: string): boolean => !['done', 'skipped'].includes(progress.get(taskId)?.stage ?? '');
    const criticalPath = outlook.finish ? pathByEnds(structure, ends).filter(isLeft) : [];
    return { ...outlook, dagId, runId, dueAt, criticalPath, tasks };
  }

  private async startOf(
    dagId: string,
    structure: DagStructure,
    live: LiveRun | undefined,
    dueAt: Instant | null,
  ): Promise<Outlook> {
    if (live && live.run.startAt !== null) return certainly(live.run.startAt);
    const lag = (await this.source.baselineOf(dagId)).run?.start ?? NO_TIME;
    if (dueAt === null) {
      const trigger = await triggerOutlook(this, dagId, structure);
      return trigger ? followedBy(trigger, lag) : unknown('nothing says when it will next start');
    }
    const start = endOfOngoing(dueAt, lag, this.now);
    const slot = await this.freeSlotOf(dagId);
    return slot?.finish ? laterOf(start, slot) : start;
  }

  /** When `max_active_runs` lets another run start; null when it does already. */
  private async freeSlotOf(dagId: string): Promise<Outlook | null> {
    const running = this.source.unfinishedRunsOf(dagId).filter(({ run }) => run.startAt !== null);
    const limit = this.source.dagOf(dagId)?.maxActiveRuns ?? Infinity;
    const blocker = running[running.length - limit];
    const finish = blocker && (await this.forecast(dagId, blocker.run.runId))?.finish;
    return finish ? { status: 'expected', finish } : null;
  }
}

/** The expected finish of an unfinished run, or with a null `runId` of the awaited one. Null when there is no such run. */
export function forecastRun(
  source: ForecastSource,
  dagId: string,
  runId: string | null,
  now: Instant,
  { scope = Scope.all, dueAt }: ForecastOptions = {},
): Promise<Forecast | null> {
  return new ForecastInquiry(source, scope, now).forecast(dagId, runId, dueAt);
}

/** The part of a forecast that is about one task, or about the whole run. */
export function outlookFor(forecast: Forecast, taskId: string | null): Outlook {
  return (taskId === null ? undefined : forecast.tasks.get(taskId)) ?? forecast;
}
