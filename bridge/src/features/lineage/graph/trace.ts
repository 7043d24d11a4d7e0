import type { TableUri } from '../lineage.ts';
import { stepsIn } from './locate.ts';
import { columnRef, dagRef, idOf, type NodeRef, pipelineOf, tableRef } from './node-ref.ts';
import { type Direction, isJobless, isSchedule, type Step } from './step.ts';
import type { LineageView } from './view.ts';

export interface Reached {
  node: NodeRef;
  /** The tasks, jobs and links between DAGs on the shortest way there. 0 for what the origin itself reads or writes. */
  distance: number;
}

/** Breadth first, in rounds, so that everything is reached at its shortest distance. */
class Trace {
  readonly reached = new Map<string, Reached>();
  private readonly followed = new Set<string | Step>();
  private pending: NodeRef[] = [];
  private distance = 0;

  constructor(
    private readonly view: LineageView,
    private readonly origin: NodeRef,
    private readonly direction: Direction,
  ) {
    if (origin.type === 'dataset' || origin.type === 'column') this.follow(origin);
    else if (origin.type === 'dag') this.enterDag(origin.dagId);
    else for (const step of stepsIn(view, origin)) this.enterStep(step);

    while (this.pending.length > 0) {
      const round = this.pending;
      this.pending = [];
      this.distance++;
      for (const node of round) this.leave(node);
    }
    this.reached.delete(idOf(origin));
    if (origin.type === 'column') this.reached.delete(idOf(tableRef(origin.table)));
  }

  private leave(node: NodeRef): void {
    if (node.type === 'dag')
      for (const link of this.view.linkedDags(node.dagId, this.direction)) this.enterDag(link.dagId);
    else if (node.type === 'dataset') this.leaveTable(node.table);
    else if (node.type === 'column') this.leaveColumn(node.table, node.column);
  }

  /** Of the origin it notes the columns one step away too. Beyond those, whole tables are affected. */
  private leaveTable(table: TableUri): void {
    for (const step of this.view.stepsAt(table, this.direction)) this.enterStep(step);
    if (this.origin.type !== 'dataset' || this.origin.table !== table) return;
    const links = this.view.columnLinksAt(table, this.direction);
    for (const column of links.columns()) for (const next of links.next(column)) this.note(columnRef(next));
  }

  private leaveColumn(table: TableUri, column: string): void {
    const links = this.view.columnLinksAt(table, this.direction);
    for (const step of [...links.vagueSteps, ...links.shapedBy(column)]) this.enterStep(step);
    for (const next of links.next(column)) {
      if (!isJobless(next.step)) this.note(pipelineOf(next.step));
      this.note(tableRef(next.table));
      this.follow(columnRef(next));
    }
  }

  private enterStep(step: Step): void {
    if (this.followed.has(step)) return;
    this.followed.add(step);
    if (!isJobless(step)) this.note(pipelineOf(step));
    for (const table of this.view.tablesAt(step, this.direction)) this.follow(tableRef(table));
    // The datasets that start a DAG bear on all that it does.
    if (step.dagId === null) return;
    if (this.direction === 'downstream' && isSchedule(step)) this.enterDag(step.dagId);
    if (this.direction === 'upstream' && !this.followed.has(step.dagId)) {
      this.followed.add(step.dagId);
      for (const schedule of this.view.stepsOf(step.dagId).filter(isSchedule)) this.enterStep(schedule);
    }
  }

  private enterDag(dagId: string): void {
    if (this.follow(dagRef(dagId))) for (const step of this.view.stepsOf(dagId)) this.enterStep(step);
  }

  /** Notes the node, and goes on from it in the next round. False if that has been done. */
  private follow(node: NodeRef): boolean {
    const id = this.note(node);
    if (this.followed.has(id)) return false;
    this.followed.add(id);
    this.pending.push(node);
    return true;
  }

  private note(node: NodeRef): string {
    const id = idOf(node);
    if (!this.reached.has(id)) this.reached.set(id, { node, distance: this.distance });
    return id;
  }
}

/** The DAGs, jobs outside any DAG, tables and columns that lie in that direction. It stops at the edge of the scope. */
export const trace = (view: LineageView, origin: NodeRef, direction: Direction): Reached[] => [
  ...new Trace(view, origin, direction).reached.values(),
];
