import { compareText } from '../../../support/collections.ts';
import type { TableUri } from '../lineage.ts';
import { dagRef, idOf, type NodeRef, parseId, refOfStep, tableRef } from './node-ref.ts';
import { DIRECTIONS, isJobless, type Step } from './step.ts';
import type { LineageView } from './view.ts';

/** The steps that make up a task or a job, or all those of a DAG. */
export function stepsIn(view: LineageView, node: NodeRef): Step[] {
  if (node.type === 'dag') return view.stepsOf(node.dagId);
  if (node.type === 'task') return view.stepsOf(node.dagId).filter((step) => idOf(refOfStep(step)) === idOf(node));
  const step = node.type === 'job' ? view.stepOfJob(node.jobId) : undefined;
  return step && !isJobless(step) ? [step] : [];
}

/** Those that links lead to or from. */
export function linkedColumnsOf(view: LineageView, table: TableUri): string[] {
  const columns = DIRECTIONS.flatMap((direction) => view.columnLinksAt(table, direction).columns());
  return [...new Map(columns.sort(compareText).map((column) => [column.toLowerCase(), column])).values()];
}

/** In the catalog's order and spelling, then those that only links name, such as one that has been dropped. */
export function columnsOf(view: LineageView, table: TableUri): string[] {
  const known = view.knownOf(table)?.columns.map((column) => column.name) ?? [];
  const isKnown = new Set(known.map((column) => column.toLowerCase()));
  return [...known, ...linkedColumnsOf(view, table).filter((column) => !isKnown.has(column.toLowerCase()))];
}

function visible(view: LineageView, node: NodeRef): NodeRef | undefined {
  if (node.type === 'dataset' || node.type === 'column') {
    const table = view.names.find(node.table);
    if (!view.knownOf(table) && DIRECTIONS.every((direction) => view.stepsAt(table, direction).length === 0)) return;
    if (node.type === 'dataset') return tableRef(table);
    const column = columnsOf(view, table).find((name) => name.toLowerCase() === node.column.toLowerCase());
    return column === undefined ? undefined : { type: 'column', table, column };
  }
  const isDag =
    node.type === 'dag' &&
    view.scope.has(node.dagId) &&
    (view.snapshot.dags.has(node.dagId) || DIRECTIONS.some((way) => view.linkedDags(node.dagId, way).length > 0));
  return isDag || stepsIn(view, node).length > 0 ? node : undefined;
}

/** By a node's id, a DAG's id or a table's URI. One that is out of scope is as absent as one that does not exist. */
export function locate(view: LineageView, text: string): NodeRef | undefined {
  const parsed = parseId(text);
  return (parsed && visible(view, parsed)) ?? visible(view, dagRef(text)) ?? visible(view, tableRef(text));
}
