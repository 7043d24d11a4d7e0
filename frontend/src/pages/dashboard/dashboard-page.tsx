import { Timer } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { dagColumn, runDateColumn, taskColumn, timeColumn } from '../../components/columns.tsx';
import type { EmptyProps } from '../../components/empty-state.tsx';
import { DagLink, PageLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Ranking } from '../../components/ranking.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { DEFAULT_HOURS, useFilters } from '../../support/use-filters.ts';
import { FailureCards, failedTasksColumn, RunTrend } from '../common/failure-parts.tsx';
import { DagsByMisses, missCount, noMisses } from '../common/sla-parts.tsx';
import { NeedsAttention } from './needs-attention.tsx';

const TOP = 5;
const NO_FAILURES: EmptyProps = { kind: 'healthy', title: 'No failed runs', detail: 'In the last 24 hours' };

export default function DashboardPage() {
  const query = { ...useFilters().scope, hours: DEFAULT_HOURS };
  const failures = useApi('/failures/stats', { query });
  const sla = useApi('/sla/stats', { query });
  return (
    <>
      <NeedsAttention />
      <StatCards>
        <FailureCards query={query} to="/failures">
          <StatCard
            label="SLA misses"
            icon={Timer}
            tone="amber"
            to="/sla"
            result={sla}
            value={missCount}
            hint="Last 24 hours"
          />
        </FailureCards>
      </StatCards>
      <div className="columns">
        <RunTrend query={query} width="wide" />
        <Section title="Most failing DAGs" hint="By failed runs" width="narrow">
          <QueryView result={failures}>
            {(stats) => (
              <Ranking
                tone="red"
                empty={NO_FAILURES}
                items={stats.most_failing_dags.slice(0, TOP).map(({ dag_id, failure_count }) => ({
                  key: dag_id,
                  label: <DagLink dagId={dag_id} />,
                  value: failure_count,
                }))}
              />
            )}
          </QueryView>
        </Section>
      </div>
      <ApiTable
        id="failures"
        title="Recent failures"
        actions={<PageLink to="/failures">All failures</PageLink>}
        path="/failures"
        query={query}
        rows={(data) => data.failures}
        empty={NO_FAILURES}
        columns={[dagColumn, runDateColumn, failedTasksColumn(2), timeColumn('Failed', 'end_date', { relative: true })]}
      />
      <div className="columns">
        <ApiTable
          id="misses"
          title="Recent SLA misses"
          width="wide"
          actions={<PageLink to="/sla">All misses</PageLink>}
          path="/sla/misses"
          query={query}
          rows={(data) => data.sla_misses}
          empty={noMisses(sla.data)}
          columns={[dagColumn, taskColumn, runDateColumn, timeColumn('Missed', 'timestamp', { relative: true })]}
        />
        <DagsByMisses result={sla} limit={TOP} />
      </div>
    </>
  );
}
