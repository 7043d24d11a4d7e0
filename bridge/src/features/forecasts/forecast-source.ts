import type { Dag, Run } from '../../airflow/model.ts';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import type { LatestRuns } from '../../sync/latest-runs.ts';
import type { DagLink } from '../dependencies/dag-links.ts';
import type { Baseline } from './baseline.ts';
import type { TaskState } from './task-progress.ts';

export interface LiveRun {
  run: Pick<Run, 'runId' | 'runType' | 'dueAt' | 'startAt'>;
  tasks: readonly TaskState[];
}

/** All that a forecast may know. The bridge gives it the present; the replay gives it one moment of the past. */
export interface ForecastSource {
  dagOf(dagId: string): Pick<Dag, 'isPaused' | 'nextRunDueAt' | 'maxActiveRuns'> | undefined;
  structureOf(dagId: string): DagStructure | undefined;
  upstreamLinksOf(dagId: string): readonly DagLink[];
  latestRunsOf(dagId: string): LatestRuns;
  /** The earliest due first. */
  unfinishedRunsOf(dagId: string): readonly LiveRun[];
  baselineOf(dagId: string): Promise<Baseline>;
  /** The tasks of the DAG's last finished run. */
  lastTasksOf(dagId: string): Promise<readonly TaskState[]>;
}
