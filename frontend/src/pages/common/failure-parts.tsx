import { CircleCheck, CircleX, Percent } from 'lucide-react';
import type { Data, Query } from '../../api/types.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { CHART_HEIGHT, TrendChart } from '../../components/charts/trend-chart.tsx';
import type { Column } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard } from '../../components/stat-card.tsx';
import { formatMinutes, formatPercent, formatWindow, plural } from '../../support/format.ts';

type Failure = Data<'/failures'>['failures'][number];

interface WindowProps {
  query: Query<'/failures/stats'> & { hours: number };
}

/** The cards of the dashboard and the failures page. Each puts one of its own second. */
export function FailureCards({ query, to, children }: WindowProps & { to?: string; children: React.ReactNode }) {
  const result = useApi('/failures/stats', { query });
  return (
    <>
      <StatCard
        label="Failed runs"
        icon={CircleX}
        tone="red"
        to={to}
        result={result}
        value={(stats) => stats.failed_runs}
        hint={(stats) => `In ${plural(stats.unique_failed_dags, 'DAG')}`}
      />
      {children}
      <StatCard
        label="Successful runs"
        icon={CircleCheck}
        tone="green"
        result={result}
        value={(stats) => stats.success_runs}
        hint={`Last ${formatWindow(query.hours)}`}
      />
      <StatCard
        label="Failure rate"
        icon={Percent}
        tone="amber"
        result={result}
        format={formatPercent}
        value={(stats) => (stats.total_runs > 0 ? stats.failure_rate : null)}
        hint={(stats) => `Of ${plural(stats.total_runs, 'finished run')}`}
      />
    </>
  );
}

export function RunTrend({ query, width }: WindowProps & { width?: 'wide' }) {
  const result = useApi('/failures/trend', { query });
  return (
    <Section
      title="Runs over time"
      hint={result.data && `Finished runs per ${formatMinutes(result.data.bucket_minutes)}`}
      width={width}
    >
      <QueryView result={result} height={CHART_HEIGHT}>
        {({ buckets }) =>
          buckets.some((bucket) => bucket.total_runs > 0) ? (
            <TrendChart
              label="Failed and successful runs over time"
              kind="bars"
              points={buckets}
              time={(bucket) => bucket.start}
              series={[
                { label: 'Failed', tone: 'red', value: (bucket) => bucket.failed_runs },
                { label: 'Successful', tone: 'green', quiet: true, value: (bucket) => bucket.success_runs },
              ]}
            />
          ) : (
            <EmptyState kind="nothing" title={`No run finished in the last ${formatWindow(query.hours)}`} />
          )
        }
      </QueryView>
    </Section>
  );
}

export function failedTasksColumn(shown: number): Column<Failure, 'failed_task_count'> {
  return {
    header: 'Failed tasks',
    sort: 'failed_task_count',
    cell: ({ failed_tasks: tasks, failed_task_count: count }) => (
      <span className="row wraps">
        <Badge tone={count > 0 ? 'red' : 'gray'}>{count}</Badge>
        {tasks.slice(0, shown).map((task) => (
          <TaskLink key={`${task.task_id} ${task.map_index}`} task={task} />
        ))}
        {count > shown && <span className="muted">+{count - shown} more</span>}
        {count === 0 && <span className="muted">The run itself failed</span>}
      </span>
    ),
  };
}
