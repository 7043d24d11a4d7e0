import { compareText } from '../../../support/collections.ts';
import { ANY_COLUMN } from '../events/facts.ts';
import { columnRef, dagRef, idOf, type NodeRef, refOfStep, tableRef } from '../graph/node-ref.ts';
import { isJobless } from '../graph/step.ts';
import type { LineageView } from '../graph/view.ts';
import type { TableUri } from '../lineage.ts';
import { shortNameOf } from '../table-uri.ts';
import { describeNode } from './describe-node.ts';
import type { Level, NodeView } from './explorer.schemas.ts';

/** Among equally good matches, those of the level in view come first. */
const TYPE_ORDER: Record<Level, NodeRef['type'][]> = {
  pipeline: ['dag', 'dataset', 'job', 'task', 'column'],
  table: ['dataset', 'dag', 'task', 'job', 'column'],
  column: ['column', 'dataset', 'dag', 'task', 'job'],
};
const [WHOLE, START, PART, IN_FULL_NAME] = [0, 1, 2, 3];

function closenessOf(label: string, needle: string): number | null {
  const text = label.toLowerCase();
  if (!text.includes(needle)) return null;
  if (text === needle || text.endsWith(`.${needle}`)) return WHOLE;
  return text.startsWith(needle) || text.includes(`.${needle}`) ? START : PART;
}

/** Keeps the best few of what may be a hundred thousand matches. */
class BestMatches {
  readonly kept: { rank: number; id: string; node: NodeRef }[] = [];

  constructor(
    private readonly level: Level,
    private readonly limit: number,
  ) {}

  wants(closeness: number, type: NodeRef['type']): boolean {
    return this.rankOf(closeness, type) <= (this.kept[this.limit - 1]?.rank ?? Infinity);
  }

  offer(closeness: number | null, node: NodeRef): void {
    if (closeness === null || !this.wants(closeness, node.type)) return;
    const match = { rank: this.rankOf(closeness, node.type), id: idOf(node), node };
    const order = (a: typeof match, b: typeof match): number => a.rank - b.rank || compareText(a.id, b.id);
    const last = this.kept[this.limit - 1];
    if ((last && order(match, last) >= 0) || this.kept.some(({ id }) => id === match.id)) return;
    this.kept.push(match);
    this.kept.sort(order).splice(this.limit);
  }

  private rankOf(closeness: number, type: NodeRef['type']): number {
    return closeness * 10 + TYPE_ORDER[this.level].indexOf(type);
  }
}

/** `orders.amo` finds the column `amount` of a table whose name ends in `orders`. */
function findColumns(view: LineageView, needle: string, best: BestMatches): void {
  const dot = needle.lastIndexOf('.');
  const [ofTable, ofColumn] = [needle.slice(0, Math.max(0, dot)), needle.slice(dot + 1)];
  function offer(table: TableUri, column: string): void {
    const closeness = column === ANY_COLUMN ? null : closenessOf(column, ofColumn);
    if (closeness === null || (ofTable && !shortNameOf(table).toLowerCase().endsWith(ofTable))) return;
    best.offer(closeness, columnRef({ table, column }));
  }
  for (const { uri, columns } of view.knownTables()) for (const { name } of columns) offer(uri, name);
  const asJson = JSON.stringify(ofColumn).slice(1, -1);
  for (const step of view.steps()) {
    const { links, tables } = step;
    if (!links?.toLowerCase().includes(asJson)) continue;
    for (const [from, column, to, toColumn] of view.linksOf(step)) {
      offer(view.names.mainOf(tables[from] ?? ''), column);
      if (to !== undefined && toColumn !== undefined) offer(view.names.mainOf(tables[to] ?? ''), toColumn);
    }
  }
}

export function searchNodes(view: LineageView, text: string, level: Level, limit: number): NodeView[] {
  const needle = text.trim().toLowerCase();
  if (!needle) return [];
  const best = new BestMatches(level, limit);
  const tables = new Set<TableUri>();
  for (const { uri } of view.knownTables()) tables.add(uri);
  for (const { dagId, isActive } of view.scope.filter(view.snapshot.dags.values())) {
    if (isActive) best.offer(closenessOf(dagId, needle), dagRef(dagId));
  }
  for (const dagId of view.linkedDagIds()) {
    const closeness = closenessOf(dagId, needle);
    if (closeness !== null && view.stepsOf(dagId).length > 0) best.offer(closeness, dagRef(dagId));
  }
  for (const step of view.steps()) {
    for (const table of step.tables) tables.add(view.names.mainOf(table));
    const label = isJobless(step) ? null : (step.name ?? step.taskId);
    if (label !== null) best.offer(closenessOf(label, needle), refOfStep(step));
  }
  const lastPart = needle.slice(needle.lastIndexOf('.') + 1);
  for (const table of tables) {
    const text = table.toLowerCase();
    if (!text.includes(lastPart)) continue;
    const inFullName = text.includes(needle) ? IN_FULL_NAME : null;
    best.offer(closenessOf(shortNameOf(table), needle) ?? inFullName, tableRef(table));
  }
  // One letter is in nearly every column's name.
  if (needle.length > 1 && best.wants(WHOLE, 'column')) findColumns(view, needle, best);
  return best.kept.map(({ node }) => describeNode(view, node));
}
