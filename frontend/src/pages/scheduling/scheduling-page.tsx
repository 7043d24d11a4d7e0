import { Clock, Gauge, Hourglass, Layers } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { dagColumn, numberColumn } from '../../components/columns.tsx';
import { RunLink } from '../../components/links.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { formatMinutes, formatNumber, plural } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { DelayedRuns, StaleDags } from '../common/dag-tables.tsx';
import { MissedRuns } from '../common/missed-runs.tsx';
import { AllWaits } from '../diagnosis/waits.tsx';
import { LagSection } from './lag-section.tsx';
import { PoolsSection } from './pools-section.tsx';
import { QueuedTasks, ScheduledTasks } from './queue-section.tsx';

const RUNS_SHOWN = 3;

export default function SchedulingPage() {
  const { scope } = useFilters();
  // The same requests as the tables' first pages, so they share them.
  const firstPage = { query: { ...scope, limit: 10, offset: 0 } };
  const queue = useApi('/scheduling/queue', firstPage);
  const lag = useApi('/scheduling/lag', firstPage);
  const concurrent = useApi('/scheduling/concurrent', firstPage);
  return (
    <>
      <StatCards>
        <StatCard
          label="Tasks waiting"
          icon={Hourglass}
          result={queue}
          value={(data) => data.total_waiting}
          hint={(data) => `${formatNumber(data.queued_count)} queued · ${formatNumber(data.scheduled_count)} scheduled`}
        />
        <StatCard
          label="Average lag"
          icon={Gauge}
          result={lag}
          format={formatMinutes}
          value={(data) => data.lag_stats?.avg_minutes}
          hint={(data) => `Over ${plural(data.total_runs, 'scheduled run')}`}
        />
        <StatCard
          label="Delayed runs"
          icon={Clock}
          tone="amber"
          result={lag}
          value={(data) => data.delayed_count ?? 0}
          hint="Last 24 hours"
        />
        <StatCard
          label="Concurrent DAGs"
          icon={Layers}
          tone="amber"
          result={concurrent}
          value={(data) => data.total_count}
          hint="Two or more runs at once"
        />
      </StatCards>
      <MissedRuns query={scope} />
      <AllWaits />
      <div className="columns">
        <LagSection lag={lag} />
        <PoolsSection />
      </div>
      <StaleDags pageSize={15} empty={{ kind: 'healthy', title: 'No DAG is stale' }} />
      <DelayedRuns empty={{ kind: 'healthy', title: 'No run started late' }} />
      <QueuedTasks />
      <ScheduledTasks />
      <ApiTable
        id="concurrent"
        title="Concurrent runs"
        hint="DAGs with more than one run going"
        path="/scheduling/concurrent"
        query={scope}
        rows={(data) => data.concurrent_dags}
        columns={[
          dagColumn,
          {
            header: 'Latest runs',
            cell: ({ dag_id, runs }) => (
              <span className="row">
                {runs.slice(0, RUNS_SHOWN).map((run) => (
                  <RunLink key={run.run_id} run={{ dag_id, ...run }} />
                ))}
              </span>
            ),
          },
          numberColumn('Running', 'running_count'),
        ]}
      />
    </>
  );
}
