import { ArrowRight, ExternalLink, ScrollText } from 'lucide-react';
import type { ComponentProps, MouseEvent, ReactNode } from 'react';
import { Link } from 'react-router';
import { useIsOutside } from '../api/outside-jobs.tsx';
import { type AirflowTarget, airflowUrl } from '../host/airflow-urls.ts';
import { isFramed, useHost } from '../host/host.ts';
import { followOutside, routeOutside } from '../host/leave-frame.ts';
import { UNKNOWN } from '../support/format.ts';
import { dagPath, runPath } from '../support/places.ts';
import { usePlace } from '../support/use-filters.ts';

const MIDDLE_BUTTON = 1;
/** Airflow ends the ids it makes with this, which tells no run from another. */
const UTC_SUFFIX = /(\.\d+)?\+00:00$/;

/** A link that also works from inside Airflow 3's frame. `reload` is for an address that Airflow's router does not know. */
export function HostLink({ href, reload, ...rest }: ComponentProps<'a'> & { href: string; reload?: boolean }) {
  const host = useHost();
  function leaveFrame(event: MouseEvent) {
    if (!isFramed(host) || event.button > MIDDLE_BUTTON) return;
    event.preventDefault();
    const newTab =
      event.button === MIDDLE_BUTTON || event.ctrlKey || event.metaKey || event.shiftKey || rest.target === '_blank';
    if (newTab || reload) followOutside(host, href, { newTab, download: rest.download });
    else routeOutside(host, href);
  }
  return <a href={href} onClick={leaveFrame} onAuxClick={leaveFrame} {...rest} />;
}

function IdLink({ target, label }: { target: AirflowTarget; label: string }) {
  return (
    <HostLink className="id" href={airflowUrl(useHost(), target)} title={label}>
      {label}
    </HostLink>
  );
}

function WithAirflowLink({ target, name, children }: { target: AirflowTarget; name: string; children: ReactNode }) {
  const host = useHost();
  if (useIsOutside(target.dag_id)) return children;
  return (
    <span className="task-link">
      {children}
      <HostLink
        className="icon-button airflow-link"
        href={airflowUrl(host, target)}
        aria-label={`Open ${name} in Airflow`}
        title="Open in Airflow"
      >
        <ExternalLink />
      </HostLink>
    </span>
  );
}

/** Watcher's page of the DAG, with Airflow's beside it. */
export function DagLink({ dagId }: { dagId: string }) {
  return (
    <WithAirflowLink target={{ dag_id: dagId }} name={dagId}>
      <Link className="id" to={usePlace()(dagPath(dagId))} title={dagId}>
        {dagId}
      </Link>
    </WithAirflowLink>
  );
}

/** Watcher's page of the run, with Airflow's beside it unless `bare`. Shows the run's id, unless given something else. */
export function RunLink({
  run,
  bare,
  children,
  ...rest
}: { run: AirflowTarget; bare?: boolean } & Omit<ComponentProps<'a'>, 'href'>) {
  const place = usePlace();
  const { dag_id, run_id, execution_date } = run;
  if (!run_id) return children ?? <span className="muted">{UNKNOWN}</span>;
  const link = (
    <Link className={children ? undefined : 'id run-id'} to={place(runPath(dag_id, run_id))} title={run_id} {...rest}>
      {children ?? run_id.replace(UTC_SUFFIX, '')}
    </Link>
  );
  if (bare) return link;
  return (
    <WithAirflowLink target={{ dag_id, run_id, execution_date }} name={run_id}>
      {link}
    </WithAirflowLink>
  );
}

/** The task, and its log when the run is known. `noLog` is for a task that has not started. */
export function TaskLink({ task, noLog }: { task: AirflowTarget; noLog?: boolean }) {
  const host = useHost();
  const isOutside = useIsOutside(task.dag_id);
  if (!task.task_id) return <span className="muted">Whole run</span>;
  if (isOutside) return <span className="id">{task.task_id}</span>;
  const label = (task.map_index ?? -1) >= 0 ? `${task.task_id} [${task.map_index}]` : task.task_id;
  return (
    <span className="task-link">
      <IdLink target={task} label={label} />
      {task.run_id && !noLog && (
        <HostLink
          className="icon-button"
          href={airflowUrl(host, task, 'logs')}
          aria-label={`Log of ${label}`}
          title="Open the log"
        >
          <ScrollText />
        </HostLink>
      )}
    </span>
  );
}

/** A link to another of Watcher's pages, keeping the tag and owner. */
export function PageLink({
  to,
  params,
  children,
}: {
  to: string;
  params?: Record<string, string>;
  children: ReactNode;
}) {
  return (
    <Link className="page-link" to={usePlace()(to, params)}>
      {children}
      <ArrowRight />
    </Link>
  );
}
