import { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { everyHour } from '../common/every-hour.ts';
import type { Services } from '../common/services.ts';
import type { DeadlinesFeature } from '../deadlines/deadlines.feature.ts';
import { createIngestRoutes } from './events/ingest.routes.ts';
import { findLastWrite } from './events/last-write.ts';
import { pruneLineage } from './events/prune.ts';
import { createExplorerRoutes } from './explorer/explorer.routes.ts';
import { writerDagsOf } from './explorer/table-facts.ts';
import { createLineageGraph } from './graph/lineage-graph.ts';
import { columnRef, idOf, tableRef } from './graph/node-ref.ts';
import { trace } from './graph/trace.ts';
import type { LineageView } from './graph/view.ts';
import type { Downstream, Lineage, TableUri } from './lineage.ts';

const distinct = (texts: string[]): string[] => [...new Set(texts)].sort(compareText);

/** Nearest first. */
function findDownstream(view: LineageView, table: TableUri, column: string | undefined): Downstream {
  const origin = column === undefined ? tableRef(table) : columnRef({ table, column });
  const nodes = trace(view, origin, 'downstream')
    .sort((a, b) => a.distance - b.distance || compareText(idOf(a.node), idOf(b.node)))
    .map(({ node }) => node);
  return {
    columns: nodes.flatMap((node) => (node.type === 'column' ? { table: node.table, column: node.column } : [])),
    tables: nodes.flatMap((node) => (node.type === 'dataset' ? node.table : [])),
    dagIds: nodes.flatMap((node) => (node.type === 'dag' ? node.dagId : [])),
  };
}

export function createLineageFeature(services: Services, { deadlines }: { deadlines: DeadlinesFeature }) {
  const graph = createLineageGraph(services);

  everyHour(services, 'old lineage', (now) => pruneLineage(services, now));
  services.findings.onEvaluated('lineage', () => graph.reported.refresh());

  const lineage: Lineage = {
    version: graph.version,
    setCatalog: graph.setCatalog,
    writersOf(table) {
      const view = graph.viewFor(Scope.all);
      return writerDagsOf(view, view.names.find(table));
    },
    tablesWrittenBy(dagId) {
      const view = graph.viewFor(Scope.all);
      return distinct(view.stepsOf(dagId).flatMap((step) => view.tablesAt(step, 'downstream')));
    },
    async lastWriteOf(table, before) {
      await graph.reported.refresh();
      const { names } = graph.viewFor(Scope.all);
      const write = await findLastWrite(services, names.allOf(names.find(table)), before, null);
      return write?.dagId && write.runId ? { ...write, dagId: write.dagId } : null;
    },
    downstreamOf(scope, table, column) {
      const view = graph.viewFor(scope);
      return findDownstream(view, view.names.find(table), column);
    },
  };
  return {
    ...lineage,
    routes: [...createIngestRoutes(services, graph.reported), ...createExplorerRoutes(services, graph, deadlines)],
    start: () => graph.reported.refresh(),
  };
}
