import { useApi } from '../../api/use-api.ts';
import { GraphCanvas } from '../../components/graph/graph-canvas.tsx';
import { TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { formatPercent, plural } from '../../support/format.ts';
import { useUrlState } from '../../support/use-url-state.ts';

/** Beyond this, laying out the graph would hold up the page. */
const MAX_DRAWN_TASKS = 300;
/** A mapped task has many instances, and shows as the one that matters most. */
const URGENT_STATES = ['failed', 'upstream_failed', 'up_for_retry', 'running'];

interface RunProps {
  dagId: string;
  runId: string | null;
}

function BlockedTasks({ dagId, runId, taskId }: RunProps & { taskId: string }) {
  const result = useApi('/dependencies/impact/{dag_id}/{task_id}', {
    params: { dag_id: dagId, task_id: taskId },
    poll: 'never',
  });
  const taskOf = (id: string) => ({ dag_id: dagId, run_id: runId, task_id: id });
  return (
    <QueryView result={result} height={40}>
      {(impact) => (
        <div className="blocked-tasks" role="status">
          {'error' in impact ? (
            impact.error
          ) : (
            <>
              <div>
                A failure of <TaskLink task={taskOf(taskId)} /> blocks{' '}
                <strong>{plural(impact.affected_task_count, 'task')}</strong>, {formatPercent(impact.impact_percentage)}{' '}
                of the DAG.
              </div>
              <div className="row">
                {impact.affected_tasks.map((id) => (
                  <TaskLink key={id} task={taskOf(id)} noLog />
                ))}
              </div>
            </>
          )}
        </div>
      )}
    </QueryView>
  );
}

/** A DAG's tasks, coloured by its latest run, and what the chosen one would block. */
export function TaskImpact({ dagId, runId }: RunProps) {
  const [params, update] = useUrlState();
  const structure = useApi('/dags/{dag_id}/graph', { params: { dag_id: dagId }, poll: 'slow' });
  // This one reads Airflow's own database, so it is not polled quickly.
  const run = useApi('/dags/{dag_id}/runs/{run_id}/tasks', {
    params: { dag_id: dagId, run_id: runId ?? '' },
    enabled: runId !== null,
    poll: 'slow',
  });
  const states = new Map<string, string | null>();
  for (const { task_id, state } of run.data?.tasks ?? []) {
    if (!URGENT_STATES.includes(states.get(task_id) ?? '') || state === 'failed') states.set(task_id, state);
  }
  const taskId = params.get('task') ?? run.data?.tasks.find((task) => task.state === 'failed')?.task_id;
  const hint = run.error
    ? `Their states are unknown: ${run.error.message}`
    : 'Select one to see what its failure blocks';
  return (
    <Section title="Tasks" hint={hint} count={structure.data?.tasks.length}>
      <QueryView result={structure} height={200}>
        {({ tasks }) =>
          tasks.length > MAX_DRAWN_TASKS ? (
            <p className="padded muted">Too many to draw here. Open the DAG in Airflow to see them.</p>
          ) : (
            <GraphCanvas
              label={`Tasks of ${dagId}`}
              heights={[200, 320]}
              selected={taskId}
              onSelect={(id) => update({ task: id }, { replace: true })}
              graph={{
                nodes: tasks.map(({ task_id }) => ({
                  id: task_id,
                  label: task_id,
                  state: states.get(task_id) ?? null,
                })),
                edges: tasks.flatMap(({ task_id, downstream }) => downstream.map((to) => ({ from: task_id, to }))),
              }}
            />
          )
        }
      </QueryView>
      {taskId && <BlockedTasks dagId={dagId} runId={runId} taskId={taskId} />}
    </Section>
  );
}
