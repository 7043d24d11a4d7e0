import { ExternalLink } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIsOutside } from '../../api/outside-jobs.tsx';
import { Badge } from '../../components/badge.tsx';
import { HostLink } from '../../components/links.tsx';
import { type AirflowTarget, airflowUrl } from '../../host/airflow-urls.ts';
import { useHost } from '../../host/host.ts';
import { ActionButtons } from '../actions/action-buttons.tsx';

export function PageTitle({
  target,
  badge,
  children,
}: {
  target: AirflowTarget;
  badge?: ReactNode;
  children?: ReactNode;
}) {
  const host = useHost();
  const isOutside = useIsOutside(target.dag_id);
  return (
    <header className="page-header subject">
      <div>
        <div className="row">
          <h1>{target.run_id ?? target.dag_id}</h1>
          {badge}
        </div>
        <div className="row muted">{children}</div>
      </div>
      <div className="row action-row">
        <ActionButtons dagId={target.dag_id} runId={target.run_id} />
        {isOutside ? (
          <Badge>Outside job</Badge>
        ) : (
          <HostLink className="button" href={airflowUrl(host, target)}>
            Open in Airflow
            <ExternalLink />
          </HostLink>
        )}
      </div>
    </header>
  );
}
