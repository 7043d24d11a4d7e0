import { useState } from 'react';
import { Badge } from '../../components/badge.tsx';
import { Button } from '../../components/button.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { TaskLink } from '../../components/links.tsx';
import { Section } from '../../components/section.tsx';
import { lookOf, StateBadge } from '../../components/state-badge.tsx';
import { formatSeconds, plural, UNKNOWN } from '../../support/format.ts';
import { toneStyle } from '../../theme/tone.ts';
import { usualRange } from './duration-chart.tsx';
import type { RunDiagnosis } from './types.ts';

type Task = RunDiagnosis['tasks'][number];

/** Of a larger run, only the critical path and the failed tasks show at first. */
const MANY_TASKS = 40;
const SLOW_FACTOR = 1.5;
const MIN_SLOWDOWN_SECONDS = 10;

function spanOf({ run, tasks }: RunDiagnosis): { from: number; to: number } {
  const times = [run, ...tasks]
    .flatMap(({ start_date, end_date }) => [start_date, end_date])
    .flatMap((time) => (time ? Date.parse(time) : []));
  const from = times.reduce((a, b) => Math.min(a, b), Date.now());
  return { from, to: times.reduce((a, b) => Math.max(a, b), run.end_date ? from + 1 : Date.now()) };
}

function Bar({ task, from, to }: { task: Task; from: number; to: number }) {
  if (!task.start_date) return <span className="gantt" />;
  const start = Date.parse(task.start_date);
  const share = (ms: number) => `${(100 * ms) / (to - from)}%`;
  const width = share((task.end_date ? Date.parse(task.end_date) : to) - start);
  const label = `Started after ${formatSeconds((start - from) / 1000)}${task.is_critical ? ', on the critical path' : ''}`;
  return (
    <span className="gantt" role="img" aria-label={label} title={label}>
      <span
        data-critical={task.is_critical}
        style={{ ...toneStyle(lookOf(task.state)[0]), left: share(start - from), width }}
      />
    </span>
  );
}

function Duration({ task: { duration, usual } }: { task: Task }) {
  const isSlow =
    usual && duration !== null && duration > Math.max(SLOW_FACTOR * usual.high, usual.high + MIN_SLOWDOWN_SECONDS);
  return isSlow ? (
    <Badge tone="amber" title="Slower than usual">
      {formatSeconds(duration)}
    </Badge>
  ) : (
    formatSeconds(duration)
  );
}

export function Timeline({ diagnosis }: { diagnosis: RunDiagnosis }) {
  const [showsAll, setShowsAll] = useState(false);
  const { dag_id, run, tasks } = diagnosis;
  const span = spanOf(diagnosis);
  const rows =
    showsAll || tasks.length <= MANY_TASKS
      ? tasks
      : tasks.filter((task) => task.is_critical || task.state === 'failed');
  const more = rows.length < tasks.length && (
    <Button onClick={() => setShowsAll(true)}>Show all {plural(tasks.length, 'task')}</Button>
  );
  const target = { dag_id, run_id: run.run_id, execution_date: run.execution_date };
  return (
    <Section
      title="Timeline"
      hint="Solid bars are the critical path: the tasks that decide when the run ends"
      actions={more}
    >
      {tasks.length === 0 ? (
        <EmptyState kind="nothing" title="No task has run" />
      ) : (
        <div className="timeline">
          <DataTable
            label="Timeline"
            rows={rows}
            rowKey={(task) => task.task_id}
            columns={[
              {
                header: 'Task',
                cell: ({ task_id, start_date, instance_count, try_number }) => (
                  <span className="row">
                    <TaskLink task={{ ...target, task_id }} noLog={!start_date || instance_count !== null} />
                    {instance_count !== null && <span className="muted">× {instance_count}</span>}
                    {try_number > 1 && <span className="muted">attempt {try_number}</span>}
                  </span>
                ),
              },
              { header: 'State', cell: (task) => <StateBadge state={task.state} /> },
              {
                header: `Over ${formatSeconds((span.to - span.from) / 1000)}`,
                cell: (task) => <Bar task={task} {...span} />,
              },
              { header: 'Duration', numeric: true, cell: (task) => <Duration task={task} /> },
              {
                header: 'Usual',
                numeric: true,
                cell: ({ usual }) => <span className="muted">{usual ? usualRange(usual) : UNKNOWN}</span>,
              },
            ]}
          />
        </div>
      )}
    </Section>
  );
}
