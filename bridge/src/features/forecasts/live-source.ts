import { LRUCache } from 'lru-cache';
import type { RunWithTasks } from '../../airflow/model.ts';
import type { TaskSpan } from '../../store/task-spans.ts';
import { groupBy, memoizeByVersion } from '../../support/collections.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { activeStructureOf } from '../dags/task-graph.rules.ts';
import type { DagLink } from '../dependencies/dag-links.ts';
import { linkIndexOf } from '../dependencies/link-index.ts';
import { type Baseline, learnBaseline, RUNS_WITH_TASKS } from './baseline.ts';
import type { ForecastSource } from './forecast-source.ts';
import { readPastRunsWithTasks, readTaskSpans } from './past-runs.queries.ts';

/** A task's baseline takes about half a kilobyte. */
const MAX_KEPT_TASKS = 50_000;
/** One more run hardly moves a baseline that has plenty. */
const RELEARN_AFTER_MS = 15 * MINUTE;
const NONE: never[] = [];

export interface LiveSource extends ForecastSource {
  unfinishedRunsOf(dagId: string): readonly RunWithTasks[];
  downstreamLinksOf(dagId: string): readonly DagLink[];
}

interface KeptBaseline {
  baseline: Promise<Baseline>;
  runCount: number;
  learnedAt: Instant;
  definition: unknown;
  history: string;
}

/** The snapshot and the store, as a forecast sees them. Baselines are learned when first asked for. */
export function createLiveSource({ snapshot, store, sync, clock }: Services): LiveSource {
  const baselines = new LRUCache<string, KeptBaseline>({
    maxSize: MAX_KEPT_TASKS,
    sizeCalculation: (_, dagId) =>
      Math.min(MAX_KEPT_TASKS, 2 + (activeStructureOf(snapshot, dagId)?.tasks.length ?? 0)),
  });
  const lastTasks = new LRUCache<object, TaskSpan[]>({
    maxSize: MAX_KEPT_TASKS,
    sizeCalculation: (spans) => spans.length + 1,
  });
  const runsByDag = memoizeByVersion(
    () => snapshot.unfinishedRuns.version,
    () =>
      groupBy(
        [...snapshot.unfinishedRuns.values()].sort((a, b) => a.run.dueAt - b.run.dueAt),
        ({ run }) => run.dagId,
      ),
  );
  /** A marker only clears tasks; nothing waits on it. */
  function waitsOf(dagId: string, side: 'into' | 'outOf'): readonly DagLink[] {
    const index = linkIndexOf(snapshot);
    return [...index[side](dagId), ...index.within(dagId)].filter((link) => link.kind !== 'marker');
  }

  function baselineOf(dagId: string): Promise<Baseline> {
    const now = clock();
    const definition = activeStructureOf(snapshot, dagId);
    const history = `${snapshot.latestRuns.get(dagId)?.succeeded?.endAt} ${sync.progress.importFromId}`;
    const kept = baselines.get(dagId);
    if (kept && kept.definition === definition) {
      const isRecent = now - kept.learnedAt < RELEARN_AFTER_MS;
      if (kept.history === history || (isRecent && kept.runCount >= RUNS_WITH_TASKS)) return kept.baseline;
    }
    const baseline = readPastRunsWithTasks(store, dagId).then((runs) => learnBaseline(runs, definition));
    const entry = { baseline, runCount: 0, learnedAt: now, definition, history };
    baselines.set(dagId, entry);
    baseline.then(
      ({ runCount }) => Object.assign(entry, { runCount }),
      () => baselines.delete(dagId),
    );
    return baseline;
  }

  return {
    baselineOf,
    dagOf: (dagId) => snapshot.dags.get(dagId),
    structureOf: (dagId) => activeStructureOf(snapshot, dagId),
    upstreamLinksOf: (dagId) => waitsOf(dagId, 'into'),
    downstreamLinksOf: (dagId) => waitsOf(dagId, 'outOf'),
    latestRunsOf: (dagId) => snapshot.latestRuns.get(dagId) ?? {},
    unfinishedRunsOf: (dagId) => runsByDag().get(dagId) ?? NONE,
    async lastTasksOf(dagId) {
      const last = snapshot.latestRuns.get(dagId)?.finished;
      if (!last) return NONE;
      const spans = lastTasks.get(last) ?? (await readTaskSpans(store, dagId, last.runId));
      lastTasks.set(last, spans);
      return spans;
    },
  };
}
