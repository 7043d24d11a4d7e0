import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { dagColumn } from '../../components/columns.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { Facts } from '../../components/facts.tsx';
import { reachable } from '../../components/graph/graph-model.ts';
import { DagLink, PageLink, RunLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { plural, sentenceCase, UNKNOWN } from '../../support/format.ts';
import { type DagGraph, type DagGraphNode, describeNode } from './dag-graph-model.ts';
import { TaskImpact } from './task-impact.tsx';

const stateColumn = { header: 'Latest run', cell: (dag: { state: string }) => <StateBadge state={dag.state} /> };

function Downstream({ dagId }: { dagId: string }) {
  const result = useApi('/dependencies/downstream/{dag_id}', { params: { dag_id: dagId } });
  return (
    <Section
      title="Affected DAGs"
      hint="What a failure of this DAG can reach"
      count={result.data?.affected_dags.length}
    >
      <QueryView result={result}>
        {({ affected_dags: dags, affected_datasets: datasets }) => (
          <>
            {dags.length === 0 ? (
              <EmptyState kind="nothing" title="No DAG in view depends on this one" />
            ) : (
              <DataTable
                label="Affected DAGs"
                rows={dags}
                rowKey={(dag) => dag.dag_id}
                columns={[
                  dagColumn,
                  stateColumn,
                  { header: 'Through', cell: (dag) => sentenceCase(dag.via) },
                  { header: 'Distance', cell: (dag) => plural(dag.distance, 'link') },
                ]}
              />
            )}
            {datasets.length > 0 && (
              <DataTable
                label="Affected datasets"
                rows={datasets}
                rowKey={String}
                columns={[{ header: 'Dataset', cell: (uri) => <code className="prose">{uri}</code> }]}
              />
            )}
          </>
        )}
      </QueryView>
    </Section>
  );
}

function DatasetReaders({ node, graph }: { node: DagGraphNode; graph: DagGraph }) {
  const downstream = reachable(graph.edges, [node.id], 'downstream');
  const dags = graph.nodes
    .filter(({ id, type }) => type === 'dag' && downstream.has(id))
    .map(({ label, state }) => ({ dag_id: label, state }));
  return (
    <Section title="Affected DAGs" hint="Those in the graph that wait on this dataset" count={dags.length}>
      {dags.length === 0 ? (
        <EmptyState kind="nothing" title="No DAG in view waits on it" />
      ) : (
        <DataTable label="Affected DAGs" rows={dags} rowKey={(dag) => dag.dag_id} columns={[dagColumn, stateColumn]} />
      )}
    </Section>
  );
}

interface ImpactDrawerProps {
  node: DagGraphNode;
  graph: DagGraph;
  onFocus(dagId: string): void;
  onClose(): void;
}

export function ImpactDrawer({ node, graph, onFocus, onClose }: ImpactDrawerProps) {
  const { label: dagId, last_run_id: runId } = node;
  const { state, detail } = describeNode(node);
  const badge = <StateBadge state={state} label={detail} />;
  return (
    <Drawer title={node.label} onClose={onClose}>
      {node.type === 'dataset' ? (
        <DatasetReaders node={node} graph={graph} />
      ) : (
        <>
          <Facts
            facts={{
              'Latest run': <RunLink run={{ dag_id: dagId, run_id: runId }}>{badge}</RunLink>,
              Owners: node.owners.join(', ') || UNKNOWN,
              DAG: node.is_missing ? dagId : <DagLink dagId={dagId} />,
            }}
          />
          {!node.is_missing && (
            <div className="row">
              <Button onClick={() => onFocus(dagId)}>Show only its links</Button>
              <PageLink to="/failures" params={{ dag_id: dagId }}>
                Its failures
              </PageLink>
            </div>
          )}
          <Downstream dagId={dagId} />
          {!node.is_missing && <TaskImpact dagId={dagId} runId={runId} />}
        </>
      )}
    </Drawer>
  );
}
