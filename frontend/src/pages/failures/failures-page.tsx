import { ListX } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Heatmap } from '../../components/charts/heatmap.tsx';
import { CHART_HEIGHT } from '../../components/charts/trend-chart.tsx';
import { dagColumn, runColumn, timeColumn } from '../../components/columns.tsx';
import { type EmptyProps, EmptyState } from '../../components/empty-state.tsx';
import { DagLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { formatWindow, plural } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { FailureCards, failedTasksColumn, RunTrend } from '../common/failure-parts.tsx';

const HEATMAP_ROWS = 8;

export default function FailuresPage() {
  const { windowed: query, hours } = useFilters();
  const stats = useApi('/failures/stats', { query });
  const heatmap = useApi('/failures/heatmap', { query: { ...query, limit: HEATMAP_ROWS } });
  const failingDags = heatmap.data?.total_count ?? 0;
  const empty: EmptyProps = {
    kind: stats.data?.total_runs ? 'healthy' : 'nothing',
    title: 'No failed runs',
    detail: stats.data && `${plural(stats.data.total_runs, 'run')} finished in the last ${formatWindow(hours)}`,
  };
  return (
    <>
      <StatCards>
        <FailureCards query={query}>
          <StatCard
            label="Task failures"
            icon={ListX}
            tone="red"
            result={stats}
            value={(data) => data.total_task_failures}
            hint="After their last retry"
          />
        </FailureCards>
      </StatCards>
      <div className="columns">
        <RunTrend query={query} />
        <Section
          title="Failure heatmap"
          hint={
            failingDags > HEATMAP_ROWS
              ? `The worst ${HEATMAP_ROWS} of ${plural(failingDags, 'DAG')}`
              : 'When each DAG failed'
          }
        >
          <QueryView result={heatmap} height={CHART_HEIGHT}>
            {({ buckets, dags }) =>
              dags.length === 0 ? (
                <EmptyState {...empty} />
              ) : (
                <Heatmap
                  noun="failed run"
                  times={buckets}
                  rows={dags.map(({ dag_id, counts }) => ({ key: dag_id, label: <DagLink dagId={dag_id} />, counts }))}
                />
              )
            }
          </QueryView>
        </Section>
      </div>
      <ApiTable
        id="runs"
        title="Failed runs"
        path="/failures"
        query={query}
        pageSize={100}
        rows={(data) => data.failures}
        empty={empty}
        columns={[
          dagColumn,
          { ...runColumn, sort: 'run_id' },
          failedTasksColumn(3),
          timeColumn('Execution date', 'execution_date'),
          timeColumn('Started', 'start_date'),
          timeColumn('Ended', 'end_date'),
        ]}
      />
    </>
  );
}
