import { useParams } from 'react-router';
import { useApi } from '../../api/use-api.ts';
import { dagColumn } from '../../components/columns.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Facts } from '../../components/facts.tsx';
import { PageLink, RunLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { Time } from '../../components/time.tsx';
import { formatSchedule, formatSeconds, sentenceCase, UNKNOWN } from '../../support/format.ts';
import { DurationChart, usualRange } from './duration-chart.tsx';
import { FindingList } from './finding-list.tsx';
import { ImpactSection } from './impact-section.tsx';
import { PageTitle } from './page-title.tsx';
import { RunStateBadge } from './run-state-badge.tsx';
import type { DagDiagnosis } from './types.ts';
import { WaitsSection } from './waits.tsx';

const RUNS_LISTED = 10;

function RecentRuns({ dag: { dag_id, runs } }: { dag: DagDiagnosis }) {
  if (runs.length === 0) return null;
  const failures = (
    <PageLink to="/failures" params={{ dag_id }}>
      Failures
    </PageLink>
  );
  return (
    <Section title="Recent runs" actions={failures}>
      <DataTable
        label="Recent runs"
        rows={runs.slice(0, RUNS_LISTED)}
        rowKey={(run) => run.run_id}
        columns={[
          { header: 'Run', cell: (run) => <RunLink run={{ dag_id, ...run }} /> },
          { header: 'State', cell: (run) => <RunStateBadge run={run} /> },
          { header: 'Started', cell: (run) => <Time value={run.start_date} /> },
          { header: 'Duration', numeric: true, cell: (run) => formatSeconds(run.duration) },
          {
            header: 'Usual',
            numeric: true,
            cell: (run) => <span className="muted">{run.usual ? usualRange(run.usual) : UNKNOWN}</span>,
          },
        ]}
      />
    </Section>
  );
}

function Upstream({ dag }: { dag: DagDiagnosis }) {
  if (dag.upstream.length === 0) return null;
  return (
    <Section title="Depends on" hint="The DAGs that it waits for or is started by" count={dag.upstream.length}>
      <DataTable
        label="Upstream DAGs"
        rows={dag.upstream}
        rowKey={(link) => link.dag_id}
        columns={[
          dagColumn,
          { header: 'Through', cell: ({ via, dataset }) => (dataset ? <code>{dataset}</code> : sentenceCase(via)) },
          { header: 'Health', cell: (link) => <StateBadge state={link.status} /> },
        ]}
      />
    </Section>
  );
}

function Diagnosis({ dag }: { dag: DagDiagnosis }) {
  return (
    <div className="stack">
      <div className="card subject-facts">
        <Facts
          facts={{
            Schedule: formatSchedule(dag.schedule_interval ?? 'None'),
            'Last success': dag.last_success ? <Time value={dag.last_success} relative /> : 'Never',
            'Next run due': <Time value={dag.next_run_due} relative />,
            Owners: dag.owners.join(', ') || UNKNOWN,
            Tags: dag.tags.join(', ') || UNKNOWN,
          }}
        />
      </div>
      {dag.findings.length > 0 && (
        <Section title="What is wrong" count={dag.findings.length}>
          <FindingList findings={dag.findings} />
        </Section>
      )}
      <WaitsSection waits={dag.waits} withRun />
      <DurationChart dag={dag} />
      <div className="columns">
        <Upstream dag={dag} />
        <ImpactSection impact={dag.impact} hint="What a failure or delay here reaches" />
      </div>
      <RecentRuns dag={dag} />
    </div>
  );
}

export default function DagPage() {
  const { dagId: dag_id = '' } = useParams();
  const result = useApi('/dags/{dag_id}/diagnosis', { params: { dag_id } });
  const health = result.data?.health;
  return (
    <>
      <PageTitle target={{ dag_id }} badge={health && <StateBadge state={result.error ? 'unknown' : health.status} />}>
        {health?.sentence}
      </PageTitle>
      <QueryView result={result}>{(dag) => <Diagnosis dag={dag} />}</QueryView>
    </>
  );
}
