import { useState } from 'react';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { CHART_HEIGHT } from '../../components/charts/trend-chart.tsx';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { Facts } from '../../components/facts.tsx';
import { DagLink, TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { DeadlineEditor } from './deadline-editor.tsx';
import { type Deadline, DeadlineStatus, ExpectedFinish, HitRate, PLACES, Why } from './deadline-parts.tsx';
import { LandingChart } from './landing-chart.tsx';

function Actions({ deadline, onRemoved }: { deadline: Deadline; onRemoved(): void }) {
  const [dialog, setDialog] = useState<'edit' | 'remove'>();
  const remove = useAction('delete', '/dags/{dag_id}/deadlines/{deadline_id}', {
    done: 'Deadline removed',
    failed: 'Could not remove the deadline',
  });
  const params = { dag_id: deadline.dag_id, deadline_id: deadline.id };
  const close = () => setDialog(undefined);
  return (
    <div className="row">
      <Button onClick={() => setDialog('edit')}>Change</Button>
      <Button onClick={() => setDialog('remove')}>Remove</Button>
      {dialog === 'edit' && <DeadlineEditor deadline={deadline} onClose={close} />}
      {dialog === 'remove' && (
        <ConfirmDialog
          danger
          title="Remove this deadline?"
          confirmLabel="Remove"
          disabled={remove.isPending}
          onConfirm={() => remove.mutate({ params }, { onSuccess: onRemoved })}
          onClose={close}
        >
          <p>Its hit rate goes with it. Its past misses stay on record.</p>
        </ConfirmDialog>
      )}
    </div>
  );
}

export function DeadlineDrawer({ dagId, id, onClose }: { dagId: string; id: string; onClose(): void }) {
  const result = useApi('/dags/{dag_id}/deadlines/{deadline_id}', {
    params: { dag_id: dagId, deadline_id: id },
    poll: 'slow',
  });
  const rule = result.data?.deadline.rule;
  return (
    <Drawer title={rule ? `Deadline: ${rule}` : 'Deadline'} onClose={onClose}>
      <QueryView result={result} height={CHART_HEIGHT}>
        {({ deadline, landings }) => (
          <div className="stack">
            <Facts
              facts={{
                DAG: <DagLink dagId={dagId} />,
                Task: <TaskLink task={deadline} />,
                Status: <DeadlineStatus deadline={deadline} />,
                Due: <Time value={deadline.deadline_at} />,
                Expected: <ExpectedFinish deadline={deadline} />,
                'Hit rate, 30 days': <HitRate deadline={deadline} />,
                'Set in': `${PLACES[deadline.source]}${deadline.set_by ? `, by ${deadline.set_by}` : ''}`,
              }}
            />
            {(deadline.reason || deadline.status === 'at_risk') && <Why deadline={deadline} />}
            <Section title="Landing times" hint="How long before or after the deadline each run landed">
              <LandingChart landings={landings} />
            </Section>
            {deadline.can_edit && <Actions deadline={deadline} onRemoved={onClose} />}
          </div>
        )}
      </QueryView>
    </Drawer>
  );
}
