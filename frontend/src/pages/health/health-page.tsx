import { CalendarX, CircleCheck, CircleX, Clock } from 'lucide-react';
import type { Data } from '../../api/types.ts';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { scheduleColumn, timeColumn } from '../../components/columns.tsx';
import type { Column } from '../../components/data-table.tsx';
import { PageLink } from '../../components/links.tsx';
import { RunStrip } from '../../components/run-strip.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { useFilters } from '../../support/use-filters.ts';
import { DelayedRuns, InactiveDags, pausableDagColumn, StaleDags } from '../common/dag-tables.tsx';
import { ImportErrors } from '../common/import-errors.tsx';
import { ComponentsSection } from './components-section.tsx';

type Dag = Data<'/dags'>['dags'][number];

const DAG_COLUMNS: Column<Dag, 'dag_id' | 'last_run' | 'last_success'>[] = [
  pausableDagColumn,
  { header: 'Recent runs', cell: (dag) => <RunStrip dagId={dag.dag_id} runs={dag.recent_runs} /> },
  { header: 'Owners', cell: (dag) => dag.owners.join(', ') },
  scheduleColumn,
  timeColumn('Last run', 'last_run', { relative: true }),
  timeColumn('Last success', 'last_success', { relative: true }),
];

const FAILED_COLUMNS: typeof DAG_COLUMNS = [
  ...DAG_COLUMNS,
  {
    header: 'Details',
    cell: (dag) => (
      <PageLink to="/failures" params={{ dag_id: dag.dag_id }}>
        Failures
      </PageLink>
    ),
  },
];

export default function HealthPage() {
  const { scope } = useFilters();
  // The same requests as the tables' first pages, so they share them.
  const firstPage = { ...scope, limit: 10, offset: 0 };
  const dags = useApi('/dags', { query: { ...firstPage, state: 'failed' } });
  const lag = useApi('/scheduling/lag', { query: firstPage });
  const stale = useApi('/scheduling/stale-dags', { query: firstPage });
  const rows = (data: Data<'/dags'>) => data.dags;
  return (
    <>
      <StatCards>
        <StatCard
          label="Success"
          icon={CircleCheck}
          tone="green"
          result={dags}
          value={(data) => data.by_state.success}
          hint="DAGs, by latest run"
        />
        <StatCard
          label="Failed"
          icon={CircleX}
          tone="red"
          to="/failures"
          result={dags}
          value={(data) => data.by_state.failed}
          hint="DAGs, by latest run"
        />
        <StatCard
          label="Delayed"
          icon={Clock}
          tone="amber"
          to="/scheduling"
          result={lag}
          value={(data) => data.delayed_count ?? 0}
          hint="Runs, last 24 hours"
        />
        <StatCard
          label="Stale"
          icon={CalendarX}
          tone="amber"
          to="/scheduling"
          result={stale}
          value={(data) => data.total_count}
          hint="DAGs due and not run"
        />
      </StatCards>
      <ComponentsSection />
      <ApiTable
        id="failed"
        title="Failed DAGs"
        hint="Their latest run failed"
        path="/dags"
        query={{ ...scope, state: 'failed' }}
        rows={rows}
        columns={FAILED_COLUMNS}
      />
      <ImportErrors />
      <StaleDags />
      <DelayedRuns />
      <ApiTable
        id="running"
        title="Running DAGs"
        path="/dags"
        query={{ ...scope, state: 'running' }}
        rows={rows}
        columns={DAG_COLUMNS}
      />
      <ApiTable
        id="successful"
        title="Successful DAGs"
        hint="Their latest run succeeded"
        path="/dags"
        query={{ ...scope, state: 'success' }}
        pageSize={20}
        rows={rows}
        columns={DAG_COLUMNS}
      />
      <InactiveDags />
      <div>
        <PageLink to="/dag-health">Health score and DAG complexity</PageLink>
      </div>
    </>
  );
}
