import { dagStateOf } from '../../dags/dag-list.queries.ts';
import { dagRef, idOf, type NodeRef, tableRef } from '../graph/node-ref.ts';
import type { LineageView } from '../graph/view.ts';
import { isDatabaseTable, shortNameOf } from '../table-uri.ts';
import type { NodeView } from './explorer.schemas.ts';

type Naming = Pick<NodeView, 'id' | 'type' | 'label' | 'name' | 'within'>;

/** The DAG that a node is, or is part of. */
export function dagIdOf(view: LineageView, node: NodeRef): string | null {
  if (node.type === 'job') return view.stepOfJob(node.jobId)?.dagId ?? null;
  return 'dagId' in node ? node.dagId : null;
}

export function nameNode(view: LineageView, node: NodeRef): Naming {
  const id = idOf(node);
  switch (node.type) {
    case 'dag':
      return { id, type: 'dag', label: node.dagId, name: node.dagId, within: null };
    case 'task':
      return { id, type: 'task', label: node.taskId, name: `${node.dagId}.${node.taskId}`, within: node.dagId };
    case 'job': {
      const step = view.stepOfJob(node.jobId);
      const [name, within] = [step?.name ?? '', step?.dagId ?? null];
      const label = within !== null && name.startsWith(`${within}.`) ? name.slice(within.length + 1) : name;
      return { id, type: 'job', label, name, within };
    }
    case 'dataset': {
      const type = isDatabaseTable(node.table) ? 'table' : 'dataset';
      return { id, type, label: shortNameOf(node.table), name: node.table, within: null };
    }
    case 'column': {
      const name = `${node.table}#${node.column}`;
      return { id, type: 'column', label: node.column, name, within: shortNameOf(node.table) };
    }
  }
}

export function describeNode(view: LineageView, node: NodeRef): NodeView {
  const naming = nameNode(view, node);
  const plain = {
    ...naming,
    parent: null,
    state: null,
    is_paused: false,
    is_missing: false,
    data_type: null,
    quality: null,
  };
  if (node.type === 'dataset') return { ...plain, quality: view.qualityOf(node.table) };
  if (node.type === 'column') {
    const columns = view.knownOf(node.table)?.columns ?? [];
    const known = columns.find(({ name }) => name.toLowerCase() === node.column.toLowerCase());
    return {
      ...plain,
      parent: idOf(tableRef(node.table)),
      is_missing: columns.length > 0 && !known,
      data_type: known?.type ?? null,
      quality: known ? view.qualityOf(node.table, known.name) : null,
    };
  }
  if (node.type !== 'dag') return { ...plain, parent: naming.within === null ? null : idOf(dagRef(naming.within)) };
  const dag = view.snapshot.dags.get(node.dagId);
  const state = dagStateOf(view.snapshot, node.dagId);
  return { ...plain, state, is_paused: dag?.isPaused ?? false, is_missing: !dag?.isActive };
}
