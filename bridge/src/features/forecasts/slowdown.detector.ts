import { greatest } from 'd3-array';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { round } from '../../support/numbers.ts';
import { type Instant, MINUTE, SECOND } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import type { Detector } from '../common/finding-board.ts';
import type { Services } from '../common/services.ts';
import { lengthText } from '../common/wording.ts';
import { learnBaseline, MIN_RUNS, type PastRun } from './baseline.ts';
import { createDagChecker } from './check-each.ts';
import type { LiveSource } from './live-source.ts';
import { readPastRuns, readPastRunsWithTasks } from './past-runs.queries.ts';
import { findSlowdown, RECENT_RUNS, type Slowdown } from './slowdown.rules.ts';

const DAGS_PER_PASS = 10;
const RECHECK_AFTER_MS = 15 * MINUTE;

/** The task whose duration has grown most, from the oldest runs whose tasks were read to the latest. */
function slowestGrowerOf(runs: PastRun[], structure: DagStructure): string | undefined {
  const detailed = runs.filter((run) => run.tasks);
  const now = learnBaseline(detailed.slice(0, RECENT_RUNS), structure).tasks;
  const before = learnBaseline(detailed.slice(-Math.max(MIN_RUNS, detailed.length >> 1)), structure).tasks;
  const growthOf = (taskId: string): number =>
    (now.get(taskId)?.duration.median ?? 0) - (before.get(taskId)?.duration.median ?? 0);
  return greatest(
    [...now.keys()].filter((taskId) => growthOf(taskId) > 0),
    growthOf,
  );
}

/** Facts: `trend` (regression or drift), `ratio`, `recent_seconds`, `baseline_seconds`, its low and high, and its samples. */
function toFinding(dagId: string, { kind, recent, usual, sampleCount, since }: Slowdown, taskId?: string): Finding {
  const [now, before] = [lengthText(recent), lengthText(usual.median)];
  const change =
    kind === 'drift' ? `has crept up from ${before} to ${now} a run` : `now takes ${now}, against a usual ${before}`;
  const seconds = (ms: number): number => round(ms / SECOND, 1);
  return {
    key: `duration_regression ${dagId}`,
    kind: 'duration_regression',
    severity: kind === 'drift' ? 'info' : 'warning',
    dagId,
    taskId,
    since,
    summary: `${dagId} ${change}${taskId ? `; task ${taskId} has grown most` : ''}.`,
    facts: {
      trend: kind,
      ratio: round(recent / usual.median),
      recent_seconds: seconds(recent),
      baseline_seconds: seconds(usual.median),
      baseline_low_seconds: seconds(usual.low),
      baseline_high_seconds: seconds(usual.high),
      baseline_samples: sampleCount,
    },
  };
}

/** Looks at a few DAGs with a new success after each poll. Its findings are saved, so that a restart loses none. */
export function createSlowdownDetector({ snapshot, store, sync, logger }: Services, source: LiveSource): Detector {
  const found = snapshot.table<Finding>('slowdown');
  const checkEach = createDagChecker(logger, 'durations');
  const checked = new Map<string, { successAt: Instant; at: Instant }>();
  let queue: string[] = [];

  function listDue(now: Instant): string[] {
    for (const dagId of checked.keys()) if (!snapshot.latestRuns.has(dagId)) checked.delete(dagId);
    return [...snapshot.latestRuns.keys()].filter((dagId) => {
      const successAt = snapshot.latestRuns.get(dagId)?.succeeded?.endAt;
      const last = checked.get(dagId);
      const isNew = typeof successAt === 'number' && successAt !== last?.successAt;
      return isNew && now - (last?.at ?? -Infinity) >= RECHECK_AFTER_MS && source.structureOf(dagId) !== undefined;
    });
  }

  async function check(dagId: string, now: Instant): Promise<void> {
    checked.set(dagId, { successAt: source.latestRunsOf(dagId).succeeded?.endAt ?? 0, at: now });
    const structure = source.structureOf(dagId);
    const slowdown = structure && findSlowdown(await readPastRuns(store, dagId), structure.schedule.timeZone);
    if (!slowdown) return found.delete(dagId);
    const taskId = slowestGrowerOf(await readPastRunsWithTasks(store, dagId), structure);
    const since = found.get(dagId)?.since ?? slowdown.since;
    found.set(dagId, toFinding(dagId, { ...slowdown, since }, taskId));
  }

  return {
    name: 'durations',
    async detect(now) {
      if (sync.isLeader && sync.freshness(now).historyCompleteSince === -Infinity) {
        if (queue.length === 0) queue = listDue(now);
        await checkEach(queue.splice(-DAGS_PER_PASS), (dagId) => check(dagId, now));
        for (const dagId of found.keys()) if (!snapshot.dags.has(dagId)) found.delete(dagId);
      }
      return [...found.values()].filter(({ dagId }) => {
        const dag = snapshot.dags.get(dagId ?? '');
        return dag?.isActive && !dag.isPaused;
      });
    },
  };
}
