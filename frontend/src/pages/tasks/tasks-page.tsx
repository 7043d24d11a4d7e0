import { Dices, Ghost, Hourglass, RotateCw } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import {
  dagColumn,
  numberColumn,
  operatorColumn,
  runColumn,
  taskColumn,
  timeColumn,
  unsorted,
} from '../../components/columns.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { formatMinutes } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { FlakyTasks } from './flaky-tasks.tsx';

const PAGE_SIZE = 15;
const runningColumn = numberColumn('Running for', 'running_minutes', formatMinutes);
const totalOf = (list: { total_count: number }) => list.total_count;

export default function TasksPage() {
  const { scope } = useFilters();
  // The same request as a table's first page, so the two share it until the table is searched.
  const firstPage = { query: { ...scope, limit: PAGE_SIZE, offset: 0 } };
  const longRunning = useApi('/tasks/long-running', firstPage);
  const retried = useApi('/tasks/retries', firstPage);
  const zombies = useApi('/tasks/zombies', firstPage);
  const flaky = useApi('/tasks/flaky', { ...firstPage, poll: 'slow' });
  const table = { query: scope, pageSize: PAGE_SIZE };
  return (
    <>
      <StatCards>
        <StatCard
          label="Long-running"
          icon={Hourglass}
          tone="amber"
          result={longRunning}
          value={totalOf}
          hint="Over an hour"
        />
        <StatCard
          label="Retry-heavy"
          icon={RotateCw}
          tone="amber"
          result={retried}
          value={totalOf}
          hint="Last 24 hours"
        />
        <StatCard
          label="Zombies"
          icon={Ghost}
          tone="red"
          result={zombies}
          value={totalOf}
          hint="No heartbeat or no run"
        />
        <StatCard label="Flaky" icon={Dices} tone="amber" result={flaky} value={totalOf} hint="Last 7 days" />
      </StatCards>

      <ApiTable
        {...table}
        id="zombies"
        title="Zombie tasks"
        hint="Marked running for over 2 hours, with no heartbeat or no running DAG run"
        path="/tasks/zombies"
        rows={(data) => data.zombies}
        empty={{ kind: 'healthy', title: 'No zombie tasks' }}
        columns={[
          dagColumn,
          taskColumn,
          runColumn,
          { header: 'Run state', cell: (task) => <StateBadge state={task.dag_run_state} /> },
          {
            header: 'Cause',
            cell: (task) => <Badge tone="red">{task.is_orphaned ? 'Orphaned' : 'No heartbeat'}</Badge>,
          },
          unsorted(timeColumn('Last heartbeat', 'last_heartbeat', { relative: true })),
          runningColumn,
        ]}
      />
      <ApiTable
        {...table}
        id="long"
        title="Long-running tasks"
        hint="Running for over an hour"
        path="/tasks/long-running"
        rows={(data) => data.tasks}
        empty={{ kind: 'healthy', title: 'No long-running tasks' }}
        columns={[
          dagColumn,
          taskColumn,
          runColumn,
          operatorColumn,
          { header: 'Severity', cell: (task) => <StateBadge state={task.severity} /> },
          runningColumn,
        ]}
      />

      <ApiTable
        {...table}
        id="retries"
        title="Retry-heavy tasks"
        hint="Three or more attempts, last 24 hours"
        path="/tasks/retries"
        rows={(data) => data.tasks}
        empty={{ kind: 'healthy', title: 'No task needed three attempts' }}
        columns={[
          dagColumn,
          taskColumn,
          runColumn,
          operatorColumn,
          { header: 'State', sort: 'state', cell: (task) => <StateBadge state={task.state} /> },
          timeColumn('Last attempt', 'last_attempt', { relative: true }),
          // `max_tries` counts retries, so the first attempt comes on top.
          {
            header: 'Attempts',
            sort: 'try_number',
            numeric: true,
            cell: (task) => `${task.try_number} / ${task.max_tries + 1}`,
          },
        ]}
      />
      <FlakyTasks pageSize={PAGE_SIZE} />
    </>
  );
}
