import { CalendarX, Hourglass } from 'lucide-react';
import type { Query } from '../../api/types.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { dagColumn, numberColumn, timeColumn, unsorted } from '../../components/columns.tsx';
import { formatSchedule } from '../../support/format.ts';

const BASES = { timetable: 'Never started', airflow: 'Never started', cadence: 'Off its usual cadence' };

/** Hidden while it is empty. */
export function MissedRuns({ query }: { query: Pick<Query<'/missed-runs'>, 'tag' | 'owner' | 'dag_id'> }) {
  return (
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
        { header: 'Schedule', cell: (row) => row.schedule && <code>{formatSchedule(row.schedule)}</code> },
        timeColumn('First due', 'due_at'),
        unsorted(timeColumn('Last scheduled run', 'last_run_at', { relative: true })),
        numberColumn('Runs', 'missed_count'),
      ]}
    />
  );
}
