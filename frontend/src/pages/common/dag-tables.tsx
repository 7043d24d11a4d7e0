// The tables that appear on more than one page.
import { ApiTable } from '../../components/api-table.tsx';
import { dagColumn, numberColumn, runColumn, scheduleColumn, timeColumn } from '../../components/columns.tsx';
import type { Column } from '../../components/data-table.tsx';
import type { EmptyProps } from '../../components/empty-state.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { Time } from '../../components/time.tsx';
import { formatMinutes, formatNumber } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';

interface TableProps {
  /** Without it, the table is hidden when it has no rows. */
  empty?: EmptyProps;
  pageSize?: number;
}

export const pausableDagColumn: Column<{ dag_id: string; is_paused: boolean }, 'dag_id'> = {
  ...dagColumn,
  cell: (dag) => (
    <span className="row">
      {dagColumn.cell(dag)}
      {dag.is_paused && <StateBadge state="paused" />}
    </span>
  ),
};

const lastRunColumn: Column<{ last_run: string | null }, 'last_run'> = {
  header: 'Last run',
  sort: 'last_run',
  cell: (dag) => (dag.last_run ? <Time value={dag.last_run} /> : <StateBadge state="never_run" />),
};

export function DelayedRuns(props: TableProps) {
  return (
    <ApiTable
      {...props}
      id="delayed"
      title="Delayed runs"
      hint="Started more than 10 minutes after they were due, last 24 hours"
      width="wide"
      path="/scheduling/lag"
      query={useFilters().scope}
      rows={(lag) => lag.delayed_dags ?? []}
      columns={[
        dagColumn,
        runColumn,
        timeColumn('Due', 'scheduled_time'),
        timeColumn('Started', 'actual_start'),
        numberColumn('Lag', 'lag_minutes', formatMinutes),
      ]}
    />
  );
}

export function StaleDags(props: TableProps) {
  return (
    <ApiTable
      {...props}
      id="stale"
      title="Stale DAGs"
      hint="Due by their own schedule, and long without a run"
      path="/scheduling/stale-dags"
      query={useFilters().scope}
      rows={(data) => data.stale_dags}
      columns={[
        dagColumn,
        lastRunColumn,
        scheduleColumn,
        numberColumn('Since', 'hours_since_run', (hours) => `${formatNumber(hours)} h`),
      ]}
    />
  );
}

export function InactiveDags(props: TableProps) {
  return (
    <ApiTable
      {...props}
      id="inactive"
      title="Inactive DAGs"
      hint="No run in 30 days"
      path="/dags/inactive"
      poll="slow"
      query={useFilters().scope}
      rows={(data) => data.inactive_dags}
      columns={[
        pausableDagColumn,
        lastRunColumn,
        numberColumn('Days', 'days_inactive'),
        { header: 'Advice', cell: (dag) => dag.recommendation },
      ]}
    />
  );
}
