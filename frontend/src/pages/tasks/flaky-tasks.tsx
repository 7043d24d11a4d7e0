import type { Data } from '../../api/types.ts';
import type { ApiResult } from '../../api/use-api.ts';
import { dagColumn, numberColumn, taskColumn } from '../../components/columns.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { Meter } from '../../components/meter.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { formatPercent } from '../../support/format.ts';

export function FlakyTasks({ result }: { result: ApiResult<Data<'/tasks/failure-patterns'>> }) {
  return (
    <Section
      title="Flaky tasks"
      hint="They fail, and also pass on a retry, last 7 days"
      count={result.data?.flaky_tasks.length}
    >
      <QueryView result={result}>
        {({ flaky_tasks: tasks }) =>
          tasks.length === 0 ? (
            <EmptyState kind="healthy" title="No flaky tasks" />
          ) : (
            <DataTable
              label="Flaky tasks"
              rows={tasks}
              rowKey={(task) => `${task.dag_id} ${task.task_id}`}
              columns={[
                dagColumn,
                taskColumn,
                {
                  header: 'Flakiness',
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
          )
        }
      </QueryView>
    </Section>
  );
}
