import { BookOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { HostLink } from '../../components/links.tsx';
import { lookOf } from '../../components/state-badge.tsx';
import { Time } from '../../components/time.tsx';
import { dagPath, runPath } from '../../support/places.ts';
import { usePlace } from '../../support/use-filters.ts';
import { toneStyle } from '../../theme/tone.ts';
import type { ExplainedFinding, Finding } from './types.ts';

/** The page that says most about a finding. */
function pathOf({ kind, dag_id, run_id }: Finding): string {
  if (kind === 'import_error' || kind === 'dags_vanished') return '/dag-health';
  if (dag_id === null) return kind === 'deadline_not_armed' ? '/sla' : '/health';
  return run_id === null ? dagPath(dag_id) : runPath(dag_id, run_id);
}

export function FindingLink({ finding }: { finding: Finding }) {
  return (
    <Link className="finding-link" to={usePlace()(pathOf(finding))}>
      {finding.summary}
    </Link>
  );
}

export function ErrorLine({ error }: { error: string | null }) {
  return error && <code className="error-line">{error}</code>;
}

export function RunbookLink({ href }: { href: string | null }) {
  if (!href) return null;
  return (
    <HostLink className="page-link" href={href} target="_blank" rel="noreferrer">
      <BookOpen />
      Runbook
    </HostLink>
  );
}

export function FindingItem({ finding, children }: { finding: Finding; children?: ReactNode }) {
  const [tone, Icon] = lookOf(finding.severity);
  return (
    <li className="finding" style={toneStyle(tone)}>
      <Icon role="img" aria-hidden={false} aria-label={finding.severity} />
      <div>
        <FindingLink finding={finding} />
        <ErrorLine error={finding.error} />
        {children}
      </div>
      <span className="finding-aside muted">
        <RunbookLink href={finding.runbook} />
        <Time value={finding.since} relative />
      </span>
    </li>
  );
}

export function Related({ label, children }: { label: string; children: ReactNode }) {
  return (
    <div className="related">
      <span className="muted">{label}</span>
      <div>{children}</div>
    </div>
  );
}

export function FindingList({ findings }: { findings: ExplainedFinding[] }) {
  return (
    <ul>
      {findings.map(({ cause, ...finding }) => (
        <FindingItem key={finding.key} finding={finding}>
          {cause && (
            <Related label="Root cause">
              <FindingLink finding={cause} />
              {cause.dataset && (
                <span className="muted">
                  This DAG is waiting for <code>{cause.dataset}</code>.
                </span>
              )}
              <ErrorLine error={cause.error} />
            </Related>
          )}
        </FindingItem>
      ))}
    </ul>
  );
}
