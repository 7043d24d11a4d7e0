import { CalendarX, Hourglass } from 'lucide-react';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { dagColumn, numberColumn, timeColumn, unsorted } from '../../components/columns.tsx';
import { useFilters } from '../../support/use-filters.ts';
import { DEADLINE_COLUMNS, Why } from './deadline-parts.tsx';

const BASES = { timetable: 'Never started', airflow: 'Never started', cadence: 'Off its usual cadence' };

/** What is late right now. Each table is hidden while it is empty. */
export function LateSections() {
  const { hours: _, ...query } = useFilters().windowed;
  return (
    <>
      <ApiTable
        id="late"
        title="Deadlines missed or at risk"
        path="/deadlines"
        query={{ ...query, status: 'late' }}
        rows={(data) => data.deadlines}
        columns={[...DEADLINE_COLUMNS, { header: 'Why', cell: (deadline) => <Why deadline={deadline} /> }]}
      />
      <ApiTable
        id="missed"
        title="Missed runs"
        hint="Due by the DAG's own schedule, and never created"
        path="/missed-runs"
        query={query}
        rows={(data) => data.missed_runs}
        columns={[
          {
            header: 'Status',
            cell: (row) =>
              row.held_by_max_active_runs ? (
                <Badge icon={Hourglass}>Held by max_active_runs</Badge>
              ) : (
                <Badge tone="amber" icon={CalendarX}>
                  {BASES[row.basis]}
                </Badge>
              ),
          },
          dagColumn,
          { header: 'Schedule', cell: (row) => row.schedule && <code>{row.schedule}</code> },
          timeColumn('First due', 'due_at'),
          unsorted(timeColumn('Last scheduled run', 'last_run_at', { relative: true })),
          numberColumn('Runs', 'missed_count'),
        ]}
      />
    </>
  );
}
