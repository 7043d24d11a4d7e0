import type { TableUri } from '../lineage.ts';
import type { Step } from './step.ts';

/** A node of the graph. Its id is the same at every level. */
export type NodeRef =
  | { type: 'dag'; dagId: string }
  | { type: 'task'; dagId: string; taskId: string }
  | { type: 'job'; jobId: string }
  | { type: 'dataset'; table: TableUri }
  | { type: 'column'; table: TableUri; column: string };

export const dagRef = (dagId: string): NodeRef => ({ type: 'dag', dagId });
export const tableRef = (table: TableUri): NodeRef => ({ type: 'dataset', table });
export const columnRef = ({ table, column }: { table: TableUri; column: string }): NodeRef => ({
  type: 'column',
  table,
  column,
});

/** A task's events and its outlets are two steps, and one node. */
export function refOfStep({ jobId, dagId, taskId, name }: Step): NodeRef {
  if (dagId === null || name !== null) return { type: 'job', jobId: jobId ?? '' };
  return taskId === null ? dagRef(dagId) : { type: 'task', dagId, taskId };
}

/** The DAG that it is part of, or else the job itself. */
export const pipelineOf = (step: Step): NodeRef => (step.dagId === null ? refOfStep(step) : dagRef(step.dagId));

const escapePart = (text: string): string => text.replace(/[%#]/g, encodeURIComponent);
const unescapePart = (text: string): string => text.replace(/%2[35]/g, decodeURIComponent);

export function idOf(node: NodeRef): string {
  switch (node.type) {
    case 'dag':
      return `dag:${node.dagId}`;
    case 'task':
      return `task:${node.dagId}#${escapePart(node.taskId)}`;
    case 'job':
      return `job:${node.jobId}`;
    case 'dataset':
      return `dataset:${node.table}`;
    case 'column':
      return `column:${node.table}#${escapePart(node.column.toLowerCase())}`;
  }
}

export function parseId(id: string): NodeRef | undefined {
  const [, type, rest = ''] = /^(\w+):(.*)$/s.exec(id) ?? [];
  if (type === 'dag') return dagRef(rest);
  if (type === 'job') return { type, jobId: rest };
  if (type === 'dataset') return tableRef(rest);
  const mark = rest.lastIndexOf('#');
  if (mark < 0) return undefined;
  const [whole, part] = [rest.slice(0, mark), unescapePart(rest.slice(mark + 1))];
  if (type === 'task') return { type, dagId: whole, taskId: part };
  return type === 'column' ? { type, table: whole, column: part } : undefined;
}
