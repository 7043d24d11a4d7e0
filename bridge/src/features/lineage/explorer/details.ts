import { formatInstant, type Instant } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import { findLastWrite } from '../events/last-write.ts';
import { columnsOf, stepsIn } from '../graph/locate.ts';
import type { NodeRef } from '../graph/node-ref.ts';
import type { Direction } from '../graph/step.ts';
import { trace } from '../graph/trace.ts';
import type { LineageView } from '../graph/view.ts';
import type { TableUri } from '../lineage.ts';
import { dagIdOf, describeNode } from './describe-node.ts';
import type { Details, NodeView } from './explorer.schemas.ts';
import { ownersOfTable, readDescription, writerDagsOf } from './table-facts.ts';

type OwnFacts = Omit<Details, keyof NodeView | Direction> & Partial<NodeView>;

function countReach(view: LineageView, node: NodeRef, direction: Direction): Details[Direction] {
  const counts = { pipelines: 0, tables: 0, columns: 0 };
  for (const {
    node: { type },
  } of trace(view, node, direction)) {
    counts[type === 'dataset' ? 'tables' : type === 'column' ? 'columns' : 'pipelines']++;
  }
  return counts;
}

function lastSuccessOf({ snapshot }: LineageView, dagIds: string[]): Details['last_update'] {
  let last: { at: Instant; dag_id: string; run_id: string } | undefined;
  for (const dag_id of dagIds) {
    const run = snapshot.latestRuns.get(dag_id)?.succeeded;
    if (run?.endAt && run.endAt > (last?.at ?? 0)) last = { at: run.endAt, dag_id, run_id: run.runId };
  }
  return last ? { ...last, at: formatInstant(last.at) } : null;
}

/** A task or job has its DAG's owners, tags and last success, and the score of the worst table that it writes. */
function describePipeline(view: LineageView, node: NodeRef): OwnFacts {
  const dagId = dagIdOf(view, node);
  const dag = dagId === null ? undefined : view.snapshot.dags.get(dagId);
  const written = stepsIn(view, node).flatMap((step) => view.tablesAt(step, 'downstream'));
  const [worst = null] = written.flatMap((table) => view.qualityOf(table) ?? []).sort((a, b) => a - b);
  return {
    quality: worst,
    owners: dag?.owners ?? [],
    tags: dag?.tags ?? [],
    description: null,
    last_update: lastSuccessOf(view, dag ? [dag.dagId] : []),
    last_run_id: (dag && view.snapshot.latestRuns.get(dag.dagId)?.byLogicalDate?.runId) ?? null,
    asset_id: null,
    is_read_only: false,
    columns: [],
  };
}

async function describeTable(services: Services, view: LineageView, table: TableUri): Promise<OwnFacts> {
  const known = view.knownOf(table);
  const [reported, write] = await Promise.all([
    readDescription(services.store, view, table),
    findLastWrite(services, view.names.allOf(table), Number.MAX_SAFE_INTEGER, view.scope.dagIds),
  ]);
  const typed = known?.columns.map(({ name, type }): [string, string] => [name, type]) ?? reported.columns;
  const columns = typed ?? columnsOf(view, table).map((name): [string, string] => [name, '']);
  return {
    owners: ownersOfTable(view, table, reported.owners),
    tags: [...new Set([...(known?.tags ?? []), ...(reported.tags ?? [])])],
    description: reported.description ?? null,
    last_update: write
      ? { at: formatInstant(write.endedAt), dag_id: write.dagId, run_id: write.runId || null }
      : lastSuccessOf(view, writerDagsOf(view, table)),
    last_run_id: null,
    asset_id: known?.assetId ?? null,
    is_read_only: !view.owns(table),
    columns: columns.map(([name, type]) => ({
      name,
      data_type: type || null,
      quality: known ? view.qualityOf(table, name) : null,
    })),
  };
}

export async function getDetails(services: Services, view: LineageView, node: NodeRef): Promise<Details> {
  const described = describeNode(view, node);
  const reach = { upstream: countReach(view, node, 'upstream'), downstream: countReach(view, node, 'downstream') };
  if (!('table' in node)) return { ...described, ...describePipeline(view, node), ...reach };
  const details = { ...described, ...(await describeTable(services, view, node.table)), ...reach };
  if (node.type === 'dataset') return details;
  const column = details.columns.find(({ name }) => name.toLowerCase() === node.column.toLowerCase());
  return { ...details, data_type: column?.data_type ?? null, columns: [] };
}
