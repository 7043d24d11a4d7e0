import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { dagColumn, numberColumn, runColumn, unstartedTaskColumn } from '../../components/columns.tsx';
import type { Column } from '../../components/data-table.tsx';
import { formatMinutes } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';

const poolColumn: Column<{ pool: string }, 'pool'> = { header: 'Pool', sort: 'pool', cell: (task) => task.pool };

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
        poolColumn,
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

export function ScheduledTasks() {
  return (
    <ApiTable
      id="scheduled"
      title="Scheduled tasks"
      hint="Ready to run, and waiting for a slot"
      path="/scheduling/scheduled-tasks"
      query={useFilters().scope}
      rows={(data) => data.tasks}
      columns={[dagColumn, unstartedTaskColumn, runColumn, poolColumn]}
    />
  );
}
