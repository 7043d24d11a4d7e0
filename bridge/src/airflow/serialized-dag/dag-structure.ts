// What a DAG's definition says, as plain data. Thousands are kept in memory, so defaults are left out.
import type { Schedule } from '../timetable/schedule.ts';

export interface TaskNode {
  taskId: string;
  operator: string;
  downstream: string[];
  /** Expanded at run time, by itself or with its task group. */
  isMapped?: true;
  isSensor?: true;
  /** Absent for `all_success`. */
  triggerRule?: string;
  dependsOnPast?: true;
  waitForDownstream?: true;
  maxActivePerDag?: number;
  maxActivePerRun?: number;
  slaSeconds?: number;
  timeoutSeconds?: number;
  retries?: number;
  /** URIs of the datasets that it reads. */
  inlets?: string[];
}

export interface TaskLink {
  kind: 'sensor' | 'marker' | 'trigger';
  taskId: string;
  otherDagId: string;
  /** Null for the whole DAG, a task group, or a task that is only known at run time. */
  otherTaskId: string | null;
}

export interface ProducedDataset {
  taskId: string;
  uri: string;
  /** An asset's name, where it is not its URI. A consumer that refers to it by name lists this instead. */
  name?: string;
}

/** A leaf is an entry of `DagStructure.consumes`. */
export type DatasetCondition = string | { all: DatasetCondition[] } | { any: DatasetCondition[] };

/** An alias has no URI, so it stands as this prefix and its name, on both the producing and the consuming side. */
export const ALIAS_PREFIX = 'alias:';

export interface DagStructure {
  tasks: TaskNode[];
  links: TaskLink[];
  produces: ProducedDataset[];
  /** URIs of the datasets or assets that schedule it; for a reference by name, that name. */
  consumes: string[];
  /** Absent when a run simply needs all of `consumes`. */
  datasetCondition?: DatasetCondition;
  schedule: Schedule;
  declaresDeadline?: true;
  runTimeoutSeconds?: number;
}
