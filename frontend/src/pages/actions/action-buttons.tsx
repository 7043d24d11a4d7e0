import { History, Pause, Play, RotateCcw, StickyNote } from 'lucide-react';
import { useState } from 'react';
import { apiUrl } from '../../api/request.ts';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { TextAreaField } from '../../components/fields.tsx';
import { useHost } from '../../host/host.ts';
import { ActionDialog } from './action-dialog.tsx';
import { BackfillDialog } from './backfill-dialog.tsx';

const TIMETABLES = ['cron', 'interval', 'events', 'once'];

/** While actions are off the buttons still show, and their dialog says how to turn them on. */
function useAllowed(pipeline_id: string) {
  return useApi('/pipelines/{pipeline_id}/actions', { params: { pipeline_id }, poll: 'slow' }).data?.allowed ?? [];
}

function RunActions({ dagId, runId }: { dagId: string; runId: string }) {
  const host = useHost();
  const allowed = useAllowed(dagId);
  const [open, setOpen] = useState<'retry' | 'annotate'>();
  const run = useApi('/pipelines/{pipeline_id}/runs', {
    params: { pipeline_id: dagId },
    query: { airflow_run_id: runId },
    enabled: allowed.length > 0,
  }).data?.runs.find((each) => each.airflow_run_id === runId);
  if (!run) return null;

  const dialog = { url: apiUrl(host, `/runs/{id}/actions/${open}`, run), onClose: () => setOpen(undefined) };
  return (
    <>
      {allowed.includes('run.retry') && run.error_code && (
        <Button onClick={() => setOpen('retry')}>
          <RotateCcw /> Retry run
        </Button>
      )}
      {allowed.includes('run.annotate') && (
        <Button onClick={() => setOpen('annotate')}>
          <StickyNote /> Note on run
        </Button>
      )}
      {open === 'retry' && (
        <ActionDialog {...dialog} title="Retry this run?" verb="Retry" done="The tasks are cleared and will run again.">
          {run.retryable === false && <p>A retry is unlikely to help unless the cause has been fixed.</p>}
        </ActionDialog>
      )}
      {open === 'annotate' && (
        <ActionDialog {...dialog} title="Add a note" verb="Add note" done="The note is added." body={{ note: '…' }}>
          <TextAreaField label="Note" name="note" hint="Shown in Airflow, with your name" required maxLength={900} />
        </ActionDialog>
      )}
    </>
  );
}

function DagActions({ dagId }: { dagId: string }) {
  const host = useHost();
  const allowed = useAllowed(dagId);
  const [open, setOpen] = useState<'pause' | 'resume' | 'backfill'>();
  const params = { pipeline_id: dagId };
  const dag = useApi('/pipelines/{pipeline_id}', { params, enabled: allowed.length > 0 }).data;
  if (!dag) return null;

  const url = apiUrl(host, `/pipelines/{pipeline_id}/actions/${open}`, params);
  const dialog = { url, onClose: () => setOpen(undefined) };
  return (
    <>
      {allowed.includes('pipeline.pause') && (
        <Button onClick={() => setOpen(dag.is_paused ? 'resume' : 'pause')}>
          {dag.is_paused ? <Play /> : <Pause />} {dag.is_paused ? 'Resume DAG' : 'Pause DAG'}
        </Button>
      )}
      {allowed.includes('pipeline.backfill') && TIMETABLES.includes(dag.schedule_type ?? '') && (
        <Button onClick={() => setOpen('backfill')}>
          <History /> Backfill
        </Button>
      )}
      {open === 'pause' && <ActionDialog {...dialog} title={`Pause ${dagId}?`} verb="Pause" done="Paused." danger />}
      {open === 'resume' && <ActionDialog {...dialog} title={`Resume ${dagId}?`} verb="Resume" done="Resumed." />}
      {open === 'backfill' && <BackfillDialog {...dialog} dagId={dagId} />}
    </>
  );
}

/** The actions that the viewer may take on a run, or without one on the DAG. It belongs inside a `.row`. */
export function ActionButtons({ dagId, runId }: { dagId: string | null; runId?: string | null }) {
  if (!dagId) return null;
  return runId ? <RunActions key={runId} dagId={dagId} runId={runId} /> : <DagActions key={dagId} dagId={dagId} />;
}

/** For an incident: those of its run, if it has one, and those of its DAG. */
export function RemedyButtons({ dagId, runId }: { dagId: string | null; runId: string | null }) {
  return (
    <div className="row action-row">
      {runId && <ActionButtons dagId={dagId} runId={runId} />}
      <ActionButtons dagId={dagId} />
    </div>
  );
}
