import { Badge } from '../../components/badge.tsx';
import { DagLink, RunLink, TaskLink } from '../../components/links.tsx';
import { Section } from '../../components/section.tsx';
import { sentenceCase } from '../../support/format.ts';
import { ErrorLine, RunbookLink } from './finding-list.tsx';
import type { RunDiagnosis } from './types.ts';

type FailedTask = RunDiagnosis['failed_tasks'][number];
type Step = RunDiagnosis['upstream_chain'][number];

const WHAT = { failed: 'failed', late: 'finished late', unfinished: 'had not finished' };

function Failure({
  run,
  task,
}: {
  run: { dag_id: string; run_id: string | null; execution_date?: string };
  task: FailedTask;
}) {
  const { task_id, map_index, failure_class, retryable, symptom, error, error_detail, error_source } = task;
  return (
    <div className="failure">
      <div className="row">
        <TaskLink task={{ ...run, task_id, map_index }} />
        {map_index >= 0 && <span>{`${task.failed_count} of ${task.instance_count} failed`}</span>}
        <Badge tone={failure_class === 'unknown' ? 'gray' : 'red'}>
          {failure_class === 'unknown' ? 'Unclassified' : sentenceCase(symptom ?? failure_class)}
        </Badge>
        {retryable !== null && (
          <span className="muted">{retryable ? 'A retry may help' : 'A retry will not help'}</span>
        )}
        <RunbookLink href={task.runbook} />
      </div>
      <ErrorLine error={error} />
      {!error && (error_source || !symptom) && (
        <p className="muted">
          {error_source
            ? 'The error is shown only to those who may read task logs.'
            : 'No error text has reached Watcher. The task’s log may have it.'}
        </p>
      )}
      {error_detail && (
        <details>
          <summary className="muted">{error_source === 'log' ? 'End of the log' : 'Traceback'}</summary>
          <pre>{error_detail}</pre>
        </details>
      )}
    </div>
  );
}

function UpstreamStep({ step, label }: { step: Step; label: string }) {
  return (
    <li className="cause-step">
      <span className="muted">{label}</span>
      <div className="failure">
        <div className="row">
          <DagLink dagId={step.dag_id} />
          {WHAT[step.what]} in
          <RunLink run={step} />
          {step.via && (
            <span className="muted">through {step.dataset ? <code>{step.dataset}</code> : `a ${step.via}`}</span>
          )}
        </div>
        {step.failed_task && <Failure run={step} task={step.failed_task} />}
      </div>
    </li>
  );
}

/** The run's own failed tasks, then the runs behind them, down to the first that broke. */
export function RunCause({ diagnosis }: { diagnosis: RunDiagnosis }) {
  const { dag_id, run, failed_tasks, upstream_chain, stale_inputs } = diagnosis;
  if (failed_tasks.length + upstream_chain.length + stale_inputs.length === 0) return null;
  return (
    <Section title="Cause">
      <ol>
        {failed_tasks.map((task, index) => (
          <li className="cause-step" key={task.task_id}>
            <span className="muted">{index === 0 ? 'Failed task' : 'Also failed'}</span>
            <Failure run={{ dag_id, ...run }} task={task} />
          </li>
        ))}
        {stale_inputs.map((step) => (
          <UpstreamStep key={step.dag_id} step={step} label="Stale input" />
        ))}
        {upstream_chain.map((step, index) => (
          <UpstreamStep
            key={step.dag_id}
            step={step}
            label={index === upstream_chain.length - 1 ? 'Root cause' : 'Because'}
          />
        ))}
      </ol>
    </Section>
  );
}
