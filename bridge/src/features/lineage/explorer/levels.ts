// The one graph of steps, drawn at three levels of detail.
import { columnsOf, linkedColumnsOf, stepsIn } from '../graph/locate.ts';
import { columnRef, dagRef, idOf, type NodeRef, pipelineOf, refOfStep, tableRef } from '../graph/node-ref.ts';
import { DIRECTIONS, type Direction, isJobless, isSchedule, type Step } from '../graph/step.ts';
import type { LineageView } from '../graph/view.ts';
import type { TableUri } from '../lineage.ts';
import { dagIdOf } from './describe-node.ts';
import type { EdgeKind, Level } from './explorer.schemas.ts';

export interface Neighbour {
  id: string;
  node: NodeRef;
  kind: EdgeKind;
}

export interface LevelRules {
  /** The nodes of this level that stand for a node of any level. */
  standIns(node: NodeRef): NodeRef[];
  /** Some may come twice. */
  neighbours(node: NodeRef, direction: Direction): Neighbour[];
  /** Whether reaching it uses up one step of the depth. */
  counts(node: NodeRef): boolean;
}

const neighbour = (node: NodeRef, kind: EdgeKind): Neighbour => ({ id: idOf(node), node, kind });
const isConfigured = (step: Step): boolean => step.jobId === null && step.taskId === null && !isSchedule(step);

/** DAGs, and the datasets that they declare. Any other table is an edge from its writers to its readers. */
function pipelineLevel(view: LineageView): LevelRules {
  const isDeclared = (table: TableUri): boolean =>
    DIRECTIONS.some((way) => view.stepsAt(table, way).some((step) => step.jobId === null && !isConfigured(step)));
  const pipelinesAt = (table: TableUri, direction: Direction): NodeRef[] =>
    view.stepsAt(table, direction).flatMap((step) => (isJobless(step) ? [] : pipelineOf(step)));
  // Thousands of DAGs may share a table.
  const known = new Map<string, Neighbour[]>();
  function beyond(table: TableUri, direction: Direction): Neighbour[] {
    const key = `${direction} ${table}`;
    const found =
      known.get(key) ??
      (isDeclared(table)
        ? [neighbour(tableRef(table), 'dataset')]
        : pipelinesAt(table, direction).map((node) => neighbour(node, 'table')));
    known.set(key, found);
    return found;
  }

  return {
    standIns(node) {
      if (!('table' in node)) {
        const dagId = dagIdOf(view, node);
        return [dagId === null ? node : dagRef(dagId)];
      }
      if (isDeclared(node.table)) return [tableRef(node.table)];
      const writers = pipelinesAt(node.table, 'upstream');
      return writers.length > 0 ? writers : pipelinesAt(node.table, 'downstream');
    },
    neighbours(node, direction) {
      if ('table' in node) return pipelinesAt(node.table, direction).map((other) => neighbour(other, 'dataset'));
      const links = node.type === 'dag' ? view.linkedDags(node.dagId, direction) : [];
      const tables = new Set(stepsIn(view, node).flatMap((step) => view.tablesAt(step, direction)));
      return links
        .map(({ dagId, kind }) => neighbour(dagRef(dagId), kind))
        .concat(...[...tables].map((table) => beyond(table, direction)));
    },
    counts: (node) => node.type !== 'dataset',
  };
}

/** Tables, with the tasks and jobs between them. A DAG shows where datasets start it, or where no task is known. */
function tableLevel(view: LineageView): LevelRules {
  const isRedundant = (step: Step): boolean =>
    isConfigured(step) &&
    view
      .stepsAt(view.tablesAt(step, 'downstream')[0] ?? '', 'upstream')
      .some((other) => other.dagId === step.dagId && !isConfigured(other));
  const isStartedBySchedule = (step: Step): boolean =>
    refOfStep(step).type !== 'dag' && step.tables.length > step.readCount && view.stepsOf(step.dagId).some(isSchedule);
  const tablesOf = (step: Step, direction: Direction): Neighbour[] =>
    view.tablesAt(step, direction).map((table) => neighbour(tableRef(table), isSchedule(step) ? 'dataset' : 'table'));

  return {
    standIns: (node) =>
      'table' in node
        ? [tableRef(node.table)]
        : stepsIn(view, node).flatMap((step) => (isRedundant(step) ? [] : refOfStep(step))),
    neighbours(node, direction) {
      if ('table' in node) {
        return view.stepsAt(node.table, direction).flatMap((step) => {
          if (isJobless(step)) return tablesOf(step, direction);
          return isRedundant(step) ? [] : neighbour(refOfStep(step), isSchedule(step) ? 'dataset' : 'table');
        });
      }
      return stepsIn(view, node).flatMap((step) => {
        const own = refOfStep(step);
        if (own.type !== node.type) {
          return direction === 'downstream' && isStartedBySchedule(step) ? neighbour(own, 'dataset') : [];
        }
        const hasStarter = direction === 'upstream' && isStartedBySchedule(step);
        const starter = hasStarter ? [neighbour(pipelineOf(step), 'dataset')] : [];
        return isRedundant(step) ? [] : [...tablesOf(step, direction), ...starter];
      });
    },
    counts: (node) => node.type === 'dataset',
  };
}

function columnLevel(view: LineageView): LevelRules {
  const columnsIn = (table: TableUri, names: string[]): NodeRef[] =>
    names.map((column) => columnRef({ table, column }));
  return {
    standIns(node) {
      if (node.type === 'column') return [node];
      if (node.type === 'dataset') return columnsIn(node.table, columnsOf(view, node.table));
      const tables = new Set(stepsIn(view, node).flatMap((step) => view.tablesAt(step, 'downstream')));
      return [...tables].flatMap((table) => columnsIn(table, linkedColumnsOf(view, table)));
    },
    neighbours(node, direction) {
      const links = node.type === 'column' ? view.columnLinksAt(node.table, direction).next(node.column) : [];
      return links.map((link) => neighbour(columnRef(link), 'column'));
    },
    counts: () => true,
  };
}

export const LEVELS: Record<Level, (view: LineageView) => LevelRules> = {
  pipeline: pipelineLevel,
  table: tableLevel,
  column: columnLevel,
};
