import type { Data } from '../../api/types.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { dagColumn, numberColumn, runColumn, unstartedTaskColumn } from '../../components/columns.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Section } from '../../components/section.tsx';
import { formatMinutes } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';

function Wait({ minutes }: { minutes: number | null }) {
  if (minutes === null || minutes <= 10) return formatMinutes(minutes);
  return <Badge tone={minutes > 30 ? 'red' : 'amber'}>{formatMinutes(minutes)}</Badge>;
}

export function QueuedTasks() {
  return (
    <ApiTable
      id="queue"
      title="Queued tasks"
      hint="Handed to the executor, and waiting for a worker"
      path="/scheduling/queue"
      query={useFilters().scope}
      rows={(queue) => queue.queued_tasks}
      empty={{ kind: 'healthy', title: 'No task is waiting for a worker' }}
      columns={[
        dagColumn,
        unstartedTaskColumn,
        runColumn,
        { header: 'Pool', sort: 'pool', cell: (task) => task.pool },
        numberColumn('Priority', 'priority_weight'),
        {
          header: 'Waiting for',
          sort: 'wait_minutes',
          numeric: true,
          cell: (task) => <Wait minutes={task.wait_minutes} />,
        },
      ]}
    />
  );
}

export function ScheduledTasks({ queue }: { queue: Data<'/scheduling/queue'> | undefined }) {
  if (!queue?.scheduled_count) return null;
  const tasks = queue.scheduled_tasks.slice(0, 10);
  const cut = tasks.length < queue.scheduled_count ? `; the first ${tasks.length} are shown` : '';
  return (
    <Section title="Scheduled tasks" hint={`Ready to run, and waiting for a slot${cut}`} count={queue.scheduled_count}>
      <DataTable
        label="Scheduled tasks"
        rows={tasks}
        rowKey={(task) => `${task.dag_id} ${task.run_id} ${task.task_id}`}
        columns={[dagColumn, unstartedTaskColumn, runColumn, { header: 'Pool', cell: (task) => task.pool }]}
      />
    </Section>
  );
}
