import { GitCompareArrows, Link2, Unplug } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import {
  dagColumn,
  numberColumn,
  runDateColumn,
  timeColumn,
  unsorted,
  unstartedTaskColumn,
} from '../../components/columns.tsx';
import { DagLink, TaskLink } from '../../components/links.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { formatNumber, sentenceCase } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { GraphSection } from './graph-section.tsx';

const totalOf = (list: { total_count?: number }) => list.total_count ?? 0;

export default function DependenciesPage() {
  const { scope } = useFilters();
  // The same requests as the tables' first pages, so they share them.
  const firstPage = (limit: number) => ({ ...scope, limit, offset: 0 });
  const upstream = useApi('/dependencies/upstream-failures', { query: firstPage(20) });
  const links = useApi('/dependencies/cross-dag', { query: firstPage(15), poll: 'slow' });
  const pairs = useApi('/dependencies/correlations', { query: { ...firstPage(10), rank: 'lift' }, poll: 'slow' });
  return (
    <>
      <StatCards>
        <StatCard
          label="Upstream failures"
          icon={Unplug}
          tone="orange"
          result={upstream}
          value={totalOf}
          hint="Tasks blocked, last 24 hours"
        />
        <StatCard
          label="Cross-DAG links"
          icon={Link2}
          result={links}
          value={totalOf}
          hint="Sensors, triggers, datasets"
        />
        <StatCard
          label="Correlations"
          icon={GitCompareArrows}
          tone="amber"
          result={pairs}
          value={totalOf}
          hint="Pairs that fail together"
        />
      </StatCards>
      <GraphSection />
      <ApiTable
        id="upstream"
        title="Upstream-failed tasks"
        hint="They did not run, because a task before them failed"
        path="/dependencies/upstream-failures"
        query={scope}
        pageSize={20}
        rows={(data) => data.upstream_failures}
        empty={{ kind: 'healthy', title: 'No task was blocked', detail: 'In the last 24 hours' }}
        columns={[
          dagColumn,
          unstartedTaskColumn,
          runDateColumn,
          timeColumn('Blocked', 'timestamp', { relative: true }),
        ]}
      />
      <div className="columns">
        <ApiTable
          id="links"
          title="Cross-DAG links"
          hint="From the DAG that runs first"
          width="wide"
          path="/dependencies/cross-dag"
          poll="slow"
          query={scope}
          pageSize={15}
          rows={(data) => data.dependencies}
          empty={{ kind: 'nothing', title: 'No links between DAGs' }}
          columns={[
            { header: 'From', sort: 'upstream_dag', cell: (link) => <DagLink dagId={link.upstream_dag} /> },
            {
              header: 'Type',
              sort: 'kind',
              cell: (link) => (
                <Badge tone="brand" title={link.dataset ?? link.dependency_type}>
                  {sentenceCase(link.kind)}
                </Badge>
              ),
            },
            { header: 'To', sort: 'downstream_dag', cell: (link) => <DagLink dagId={link.downstream_dag} /> },
            { header: 'Task', cell: (link) => <TaskLink task={link} /> },
          ]}
        />
        <ApiTable
          id="pairs"
          title="Correlated failures"
          hint="Within 10 minutes of each other, last 24 hours. Ranked by lift: how many times more often than by chance"
          width="wide"
          path="/dependencies/correlations"
          poll="slow"
          query={{ ...scope, rank: 'lift' }}
          rows={(data) => data.correlations}
          empty={{ kind: 'healthy', title: 'No two DAGs failed together' }}
          columns={[
            { header: 'DAG', cell: (pair) => <DagLink dagId={pair.dag_1} /> },
            { header: 'Fails with', cell: (pair) => <DagLink dagId={pair.dag_2} /> },
            unsorted(timeColumn('Last time', 'last_co_failure', { relative: true })),
            unsorted(numberColumn('Times', 'co_failure_count')),
            unsorted(numberColumn('Lift', 'lift', (lift) => `${formatNumber(lift)}×`)),
          ]}
        />
      </div>
    </>
  );
}
