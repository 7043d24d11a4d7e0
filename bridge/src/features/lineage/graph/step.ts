import type { TableUri } from '../lineage.ts';

/** Tables go by their position in the step's list. Without a target, the column shapes all that the step writes. */
export type PackedLink = [from: number, column: string, to?: number, toColumn?: string];

/** What a job does now, as the store has it. */
export interface Shape {
  /** Those that it reads, then those that it writes. */
  tables: TableUri[];
  readCount: number;
  links: PackedLink[];
  symlinks: [path: TableUri, table: TableUri][];
}

/**
 * Something that reads and writes tables: a task, a job, or a whole DAG where no more is known. Lineage is kept as steps
 * rather than as edges, since a step has as many edges as its inputs times its outputs.
 */
export interface Step {
  /** Of the job whose events state it; null for one that a DAG or watcher.yaml declares. */
  jobId: string | null;
  dagId: string | null;
  taskId: string | null;
  name: string | null;
  tables: TableUri[];
  readCount: number;
  /** `PackedLink[]` as JSON, which takes a fraction of the memory and is seldom needed. */
  links: string | null;
}

export const DIRECTIONS = ['upstream', 'downstream'] as const;
export type Direction = (typeof DIRECTIONS)[number];

export const opposite = (direction: Direction): Direction => (direction === 'upstream' ? 'downstream' : 'upstream');

/** The tables that it reads, or those that it writes, as its source spells them. */
export const sideOf = ({ tables, readCount }: Step, direction: Direction): TableUri[] =>
  direction === 'upstream' ? tables.slice(0, readCount) : tables.slice(readCount);

/** A DAG's wait for the datasets that start it. */
export const isSchedule = (step: Step): boolean => step.jobId === null && step.taskId === null && step.readCount > 0;

/** A dataset event describes a table without any job. */
export const isJobless = (step: Step): boolean => step.dagId === null && step.name === null;
