import type { ReactNode } from 'react';
import { Banner } from '../../components/banner.tsx';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { Skeleton } from '../../components/query-view.tsx';
import { plural } from '../../support/format.ts';
import { type Action, useOrder, usePlan } from './use-order.ts';

export interface ActionDialogProps {
  url: string;
  title: string;
  verb: string;
  /** The toast for a success. */
  done: string;
  danger?: boolean;
  /** The request, without the values of any named fields among the children. */
  body?: object;
  onClose(): void;
  children?: ReactNode;
}

function ChangeItem({ change }: { change: Action['changes'][number] }) {
  if (!change.task_ids) return <li>{change.description}</li>;
  return (
    <li>
      Clear {plural(change.task_ids.length, 'task')} of {change.pipeline_id}
      <p className="muted">{change.airflow_run_id}</p>
      <div className="row">
        {change.task_ids.map((taskId) => (
          <code key={taskId}>{taskId}</code>
        ))}
      </div>
    </li>
  );
}

function PlanView({ plan: { changes, warnings } }: { plan: Action }) {
  return (
    <>
      {changes.length === 0 ? (
        <p className="muted">There is nothing to do.</p>
      ) : (
        <div>
          <p className="muted">{plural(changes.length, 'change')} in Airflow</p>
          <ul className="action-plan" aria-label="What will be touched">
            {changes.map((change) => (
              <ChangeItem key={change.description} change={change} />
            ))}
          </ul>
        </div>
      )}
      {warnings.map((warning) => (
        <Banner key={warning} tone="amber" title={warning} />
      ))}
    </>
  );
}

/** Shows what the bridge says the action would touch, and takes it only once that is on screen. */
export function ActionDialog({ url, title, verb, done, danger, body = {}, onClose, children }: ActionDialogProps) {
  const plan = usePlan(url, body);
  const order = useOrder(url, done);
  return (
    <ConfirmDialog
      title={title}
      confirmLabel={order.isPending ? 'Working…' : verb}
      danger={danger}
      disabled={order.isPending || !plan.data?.changes.length}
      onConfirm={(values) => order.mutate({ ...body, ...Object.fromEntries(values) }, { onSuccess: onClose })}
      onClose={onClose}
    >
      {children}
      {plan.error && (
        <Banner tone="amber" title="This cannot be done.">
          {plan.error.message}
        </Banner>
      )}
      {plan.data ? <PlanView plan={plan.data} /> : !plan.error && <Skeleton rows={2} />}
    </ConfirmDialog>
  );
}
