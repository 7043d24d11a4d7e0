import type { FormEvent } from 'react';
import type { Data } from '../../api/types.ts';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { Facts } from '../../components/facts.tsx';
import { DagLink, HostLink, RunLink, TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { sentenceCase } from '../../support/format.ts';
import { RemedyButtons } from '../actions/action-buttons.tsx';
import { IncidentImpact } from '../quality/incident-impact.tsx';
import { Lines, Mark, textOf } from './parts.tsx';

type Incident = Data<'/monitor/incidents/{incident_id}'>;

const SILENCE_MINUTES = 240;

function Actions({ incident: { id, status, silencedUntil, hasOwnSilence } }: { incident: Incident }) {
  const params = { incident_id: id };
  const ack = useAction('post', '/monitor/incidents/{incident_id}/ack', { failed: 'Could not acknowledge' });
  const resolve = useAction('post', '/monitor/incidents/{incident_id}/resolve', { failed: 'Could not resolve' });
  const silence = useAction('post', '/monitor/incidents/{incident_id}/silence', {
    failed: 'Could not change the silence',
  });
  const escalate = useAction('post', '/monitor/incidents/{incident_id}/escalate', {
    done: 'Escalated',
    failed: 'Could not escalate',
  });
  const disabled = [ack, resolve, silence, escalate].some((action) => action.isPending);
  return (
    <div className="row">
      {status === 'ACTIVE' && (
        <Button variant="primary" disabled={disabled} onClick={() => ack.mutate({ params })}>
          Acknowledge
        </Button>
      )}
      <Button disabled={disabled} onClick={() => resolve.mutate({ params })}>
        Resolve
      </Button>
      {!silencedUntil && (
        <Button
          disabled={disabled}
          onClick={() => silence.mutate({ params, body: { durationMinutes: SILENCE_MINUTES } })}
        >
          Silence for 4 h
        </Button>
      )}
      {hasOwnSilence && (
        <Button disabled={disabled} onClick={() => silence.mutate({ params, body: { durationMinutes: 0 } })}>
          End silence
        </Button>
      )}
      <Button
        disabled={disabled}
        title="Makes it critical, and tells its channels and its escalation channels now"
        onClick={() => escalate.mutate({ params })}
      >
        Escalate
      </Button>
    </div>
  );
}

function Timeline({ incident: { id, timeline, problemCount, canChange } }: { incident: Incident }) {
  const annotate = useAction('post', '/monitor/incidents/{incident_id}/notes', { failed: 'Could not add the note' });
  function addNote(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    const form = event.currentTarget;
    annotate.mutate(
      { params: { incident_id: id }, body: { text: textOf(new FormData(form), 'text') } },
      { onSuccess: () => form.reset() },
    );
  }
  // Several rules can fire on one problem, and each then has the same entry.
  const entries = new Map(timeline.map((entry) => [JSON.stringify({ ...entry, alertId: null }), entry]));
  return (
    <Section title="Timeline">
      <div className="padded stack">
        <ol className="alerts-timeline" aria-label="Timeline">
          {Array.from(entries, ([key, { at, kind, actor, text, title, delivery }]) => (
            <li key={key} data-kind={kind}>
              <Time value={at} />
              <Lines detail={text}>
                <strong>
                  {delivery ? `${sentenceCase(delivery.event)} to ${delivery.channelName}` : sentenceCase(kind)}
                  {actor && ` by ${actor}`}
                </strong>
                {delivery ? <Mark of={delivery.state} /> : problemCount > 1 && kind !== 'note' && <span>{title}</span>}
              </Lines>
            </li>
          ))}
        </ol>
        {canChange && (
          <form className="row alerts-note" onSubmit={addNote}>
            <input
              className="control"
              name="text"
              aria-label="Note"
              placeholder="Add a note"
              required
              maxLength={4000}
            />
            <Button type="submit" disabled={annotate.isPending}>
              Add
            </Button>
          </form>
        )}
      </div>
    </Section>
  );
}

function Details({ incident }: { incident: Incident }) {
  const { dagId, runId, taskId, runbookUrl, silencedUntil, errorText, status } = incident;
  const place = dagId === null ? null : { dag_id: dagId, run_id: runId, task_id: taskId };
  const problems = [...new Map(incident.alerts.map((alert) => [`${alert.title} ${alert.message}`, alert])).values()];
  return (
    <div className="stack">
      <div className="row">
        <Mark of={incident.severity} />
        <Mark of={status} />
      </div>
      <p className="alerts-text">{incident.message}</p>
      {errorText && <pre className="alerts-error">{errorText}</pre>}
      <Facts
        facts={{
          Opened: <Time value={incident.openedAt} />,
          ...(place && { DAG: <DagLink dagId={place.dag_id} /> }),
          ...(place && runId && { Run: <RunLink run={{ ...place, task_id: null }} /> }),
          ...(place && taskId && { Task: <TaskLink task={place} /> }),
          ...(silencedUntil && { 'Silenced until': <Time value={silencedUntil} /> }),
          ...(runbookUrl && {
            Runbook: (
              <HostLink href={runbookUrl} target="_blank" rel="noreferrer">
                Open
              </HostLink>
            ),
          }),
        }}
      />
      {incident.canChange && status !== 'RESOLVED' && <Actions incident={incident} />}
      {status !== 'RESOLVED' && <RemedyButtons dagId={dagId} runId={runId} />}
      {incident.dataImpact && <IncidentImpact impact={incident.dataImpact} />}
      {problems.length > 1 && (
        <Section title="What it covers" count={incident.problemCount}>
          <div className="alerts-scroll">
            <DataTable
              label="Alerts"
              rows={problems}
              rowKey={(row) => row.id}
              columns={[
                { header: 'Problem', cell: (row) => <Lines detail={row.message}>{row.title}</Lines> },
                { header: 'Status', cell: (row) => <Mark of={row.status} /> },
              ]}
            />
          </div>
        </Section>
      )}
      <Timeline incident={incident} />
    </div>
  );
}

export function IncidentDrawer({ id, onClose }: { id: string; onClose(): void }) {
  const result = useApi('/monitor/incidents/{incident_id}', { params: { incident_id: id } });
  return (
    <Drawer title={result.data?.title ?? 'Incident'} onClose={onClose}>
      <QueryView result={result}>{(incident) => <Details incident={incident} />}</QueryView>
    </Drawer>
  );
}
