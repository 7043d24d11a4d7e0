import { firstDueAfter } from '../../airflow/timetable/due-times.ts';
import { MINUTE } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { linkIndexOf } from '../dependencies/link-index.ts';
import type { Baseline } from '../forecasts/baseline.ts';
import type { DiagnosisContext } from './context.ts';
import { followDatasetQueue } from './waiting/dataset-queue.job.ts';
import { taskGraphOf } from './waiting/task-graph.ts';

export type DiagnosisUses = Pick<DiagnosisContext, 'forecasts' | 'deadlines' | 'taskErrors'>;

export function createContext(services: Services, uses: DiagnosisUses): DiagnosisContext {
  const { snapshot, config, clock } = services;
  const stuckAfterMs = config.taskErrors.stuckMinutes * MINUTE;
  let baselines = new Map<string, Baseline>();

  return {
    ...services,
    ...uses,
    stuckAfterMs,
    links: () => linkIndexOf(snapshot),
    queuedDatasetsOf: followDatasetQueue(services),

    async loadUsualTimes(now) {
      const dagIds = new Set<string>();
      for (const { dagId, taskId, state, startAt } of snapshot.activeTasks.values()) {
        if (now - (startAt ?? now) < stuckAfterMs) continue;
        const isSensor = taskGraphOf(snapshot.parsedDags.get(dagId)?.structure).nodeOf(taskId)?.isSensor;
        if (isSensor || state !== 'running') dagIds.add(dagId);
      }
      for (const { run } of snapshot.unfinishedRuns.values()) {
        if (run.state === 'queued' && now - run.dueAt >= stuckAfterMs) dagIds.add(run.dagId);
      }
      const loaded = new Map<string, Baseline>();
      for (const dagId of dagIds) loaded.set(dagId, await uses.forecasts.baselineOf(dagId));
      baselines = loaded;
    },

    usualMsOf(dagId, taskId) {
      const baseline = baselines.get(dagId);
      return (taskId === null ? baseline?.run : baseline?.tasks.get(taskId))?.duration.median ?? null;
    },

    nextDueAt({ dagId, nextRunDueAt }) {
      const schedule = snapshot.parsedDags.get(dagId)?.structure?.schedule;
      const lastDueAt = snapshot.latestRuns.get(dagId)?.scheduled?.dueAt;
      return (schedule && lastDueAt !== undefined ? firstDueAfter(schedule, lastDueAt, clock()) : null) ?? nextRunDueAt;
    },
  };
}
