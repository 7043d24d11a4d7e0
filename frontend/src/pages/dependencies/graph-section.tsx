import { RotateCcw } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { GraphCanvas } from '../../components/graph/graph-canvas.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { plural, sentenceCase } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { type Level, type LineageGraph, titleOf, toGraph } from './lineage-model.ts';
import { NodePanel } from './node-panel.tsx';
import { NodeSearch } from './node-search.tsx';
import { type Explorer, LEVELS, MAX_DEPTH, useExplorer } from './use-explorer.ts';

const BY_EVENTS = "They come from OpenLineage events, such as those of Airflow's provider.";

/** `limit` is about as many nodes as stay readable when all are in view; twice that around a focus. */
const ABOUT: Record<Level, { label: string; limit: number; colours: string; none: string; source: string }> = {
  pipeline: {
    label: 'Links between DAGs',
    limit: 40,
    colours: 'Coloured by latest run',
    none: 'No links between DAGs',
    source: 'Sensors, markers, triggers, datasets and shared tables appear here when you can see both ends.',
  },
  table: {
    label: 'Lineage of tables',
    limit: 40,
    colours: 'Coloured by quality score',
    none: 'No tables are known',
    source: `${BY_EVENTS} Tasks' inlets and outlets appear too.`,
  },
  column: {
    label: 'Lineage of columns',
    limit: 100,
    colours: 'Coloured by quality score',
    none: 'No links between columns are known',
    source: BY_EVENTS,
  },
};

function hintOf({ level, depth }: Explorer, graph: LineageGraph | undefined): string {
  const reach = graph?.focus ? `Within ${plural(depth, 'link')} of ${titleOf(graph.focus)}` : ABOUT[level].colours;
  const cut = graph?.is_truncated ? ' Not everything is drawn: expand a node, or search.' : '';
  return `${reach}. Select a node to see its impact.${cut}`;
}

function Toolbar({ explorer }: { explorer: Explorer }) {
  return (
    <>
      {explorer.focus && (
        <Button disabled={explorer.depth >= MAX_DEPTH} onClick={explorer.deepen}>
          One link further
        </Button>
      )}
      {explorer.isChanged && (
        <Button onClick={explorer.reset}>
          <RotateCcw />
          Reset
        </Button>
      )}
      <fieldset className="levels" aria-label="Level">
        {LEVELS.map((level) => (
          <button
            key={level}
            type="button"
            aria-pressed={level === explorer.level}
            onClick={() => explorer.setLevel(level)}
          >
            {sentenceCase(level)}s
          </button>
        ))}
      </fieldset>
      <NodeSearch explorer={explorer} />
    </>
  );
}

function Picture({ graph, explorer }: { graph: LineageGraph; explorer: Explorer }) {
  const { label, none, source } = ABOUT[graph.level];
  if (graph.nodes.length === 0) {
    const isUnknown = explorer.focus !== undefined && graph.focus === null;
    const title = isUnknown ? `Nothing named ${explorer.focus} is in view` : none;
    return <EmptyState kind={isUnknown ? 'no-match' : 'nothing'} title={title} detail={source} />;
  }
  return (
    <GraphCanvas
      label={label}
      graph={toGraph(graph)}
      heights={[explorer.selected ? 560 : 340, 560]}
      lights={['upstream', 'downstream']}
      selected={explorer.selected}
      anchor={graph.nodes.some(({ id }) => id === graph.focus?.id) ? graph.focus?.id : graph.focus?.parent}
      centred={explorer.centred}
      search={explorer.search}
      exportAs={`lineage-${graph.level}s.png`}
      onSelect={explorer.select}
      onExpand={explorer.showMore}
    />
  );
}

export function GraphSection() {
  const explorer = useExplorer();
  const { level, focus, depth, expand, selected } = explorer;
  const limit = ABOUT[level].limit * (focus ? 2 : 1);
  const result = useApi('/lineage/graph', { query: { ...useFilters().scope, level, focus, depth, expand, limit } });
  return (
    <Section title="Dependency graph" hint={hintOf(explorer, result.data)} actions={<Toolbar explorer={explorer} />}>
      <div className="explorer">
        <QueryView result={result} height={320}>
          {(graph) => <Picture graph={graph} explorer={explorer} />}
        </QueryView>
        {selected && <NodePanel id={selected} shown={result.data?.nodes ?? []} explorer={explorer} />}
      </div>
    </Section>
  );
}
