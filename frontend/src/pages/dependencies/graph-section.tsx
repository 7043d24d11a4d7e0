import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { GraphCanvas } from '../../components/graph/graph-canvas.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { SearchBox } from '../../components/search-box.tsx';
import { Section } from '../../components/section.tsx';
import { formatNumber, plural } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { toGraph } from './dag-graph-model.ts';
import { ImpactDrawer } from './impact-drawer.tsx';

const FIRST_DEPTH = 2;
const MAX_DEPTH = 10;
/** About as many as stay readable when all are in view. */
const NODES_SHOWN = 40;
const SUGGESTIONS = 6;

/** The graph may be cut short, so a search also asks the server for DAGs to centre it on. */
function OtherMatches({ search, onFocus }: { search: string; onFocus(dagId: string): void }) {
  const { data } = useApi('/dags', { query: { ...useFilters().scope, search, limit: SUGGESTIONS }, poll: 'never' });
  if (!data?.dags.length) return null;
  return (
    <div className="row padded">
      <span className="muted">Show the links of</span>
      {data.dags.map(({ dag_id }) => (
        <Button key={dag_id} onClick={() => onFocus(dag_id)}>
          {dag_id}
        </Button>
      ))}
    </div>
  );
}

export function GraphSection() {
  const { scope } = useFilters();
  const [params, update] = useUrlState();
  const focus = params.get('focus') || undefined;
  const depth = Math.min(MAX_DEPTH, Math.max(1, Math.floor(Number(params.get('depth'))) || FIRST_DEPTH));
  const search = params.get('graph.search') ?? '';
  const result = useApi('/dependencies/graph', {
    query: { ...scope, focus, depth, limit: focus ? undefined : NODES_SHOWN },
  });
  const { nodes = [], total_count: total = 0 } = result.data ?? {};
  const selected = nodes.find((node) => node.id === params.get('node'));
  const focusOn = (dagId: string | null) =>
    update({ focus: dagId, depth: null, node: null, task: null, 'graph.search': null });

  const reach = focus ? `Within ${plural(depth, 'link')} of ${focus}` : 'Coloured by latest run';
  const cut =
    total > nodes.length ? ` Showing ${nodes.length} of ${formatNumber(total)} nodes; search to find the others.` : '';
  const actions = (
    <>
      {focus && (
        <Button disabled={depth >= MAX_DEPTH} onClick={() => update({ depth: depth + 1 })}>
          One link further
        </Button>
      )}
      {focus && <Button onClick={() => focusOn(null)}>Show all</Button>}
      <SearchBox
        label="Search the graph"
        value={search}
        onChange={(text) => update({ 'graph.search': text }, { replace: true })}
      />
    </>
  );
  return (
    <Section title="Dependency graph" hint={`${reach}. Select a node to see its impact.${cut}`} actions={actions}>
      {search && <OtherMatches search={search} onFocus={focusOn} />}
      <QueryView result={result} height={300}>
        {(graph) =>
          graph.nodes.length === 0 ? (
            <EmptyState
              kind={focus ? 'no-match' : 'nothing'}
              title={focus ? `No DAG named ${focus} is in view` : 'No links between DAGs'}
              detail="Sensors, markers, triggers and datasets appear here when you can see both ends."
            />
          ) : (
            <GraphCanvas
              label="Links between DAGs"
              graph={toGraph(graph)}
              selected={selected?.id}
              search={search}
              onSelect={(id) => update({ node: id, task: null }, { replace: true })}
            />
          )
        }
      </QueryView>
      {selected && result.data && (
        <ImpactDrawer
          node={selected}
          graph={result.data}
          onFocus={focusOn}
          onClose={() => update({ node: null, task: null }, { replace: true })}
        />
      )}
    </Section>
  );
}
