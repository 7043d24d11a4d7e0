import { ApiTable } from '../../components/api-table.tsx';
import { dagColumn, numberColumn, taskColumn } from '../../components/columns.tsx';
import { Meter } from '../../components/meter.tsx';
import { formatPercent } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';

export function FlakyTasks({ pageSize }: { pageSize: number }) {
  return (
    <ApiTable
      id="flaky"
      title="Flaky tasks"
      hint="They fail, and also pass on a retry, last 7 days"
      path="/tasks/flaky"
      poll="slow"
      query={useFilters().scope}
      pageSize={pageSize}
      rows={(data) => data.tasks}
      empty={{ kind: 'healthy', title: 'No flaky tasks' }}
      columns={[
        dagColumn,
        taskColumn,
        {
          header: 'Flakiness',
          sort: 'flakiness_score',
          cell: ({ flakiness_score: score }) => (
            <span className="row">
              <Meter label="Flakiness" max={100} parts={[{ value: score, tone: 'yellow' }]} />
              {formatPercent(score)}
            </span>
          ),
        },
        numberColumn('Failures', 'failure_count'),
        numberColumn('Passed on retry', 'retry_success_count'),
      ]}
    />
  );
}
