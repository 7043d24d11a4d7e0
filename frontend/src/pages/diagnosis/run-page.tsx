import { useParams } from 'react-router';
import { useApi } from '../../api/use-api.ts';
import { EmptyState } from '../../components/empty-state.tsx';
import { Facts } from '../../components/facts.tsx';
import { DagLink, RunLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { formatSeconds, sentenceCase } from '../../support/format.ts';
import { usualRange } from './duration-chart.tsx';
import { FindingList } from './finding-list.tsx';
import { ImpactSection } from './impact-section.tsx';
import { PageTitle } from './page-title.tsx';
import { RunCause } from './run-cause.tsx';
import { RunStateBadge } from './run-state-badge.tsx';
import { Timeline } from './timeline.tsx';
import type { RunDiagnosis } from './types.ts';
import { WaitsSection } from './waits.tsx';

/** The section on the cause says all that these would. */
const TOLD_AS_CAUSE = ['run_failed', 'succeeded_with_failures', 'stale_input'];

function Changes({ diagnosis: { dag_id, last_good_run: good, changes } }: { diagnosis: RunDiagnosis }) {
  return (
    <Section title="Since the last good run" actions={good && <RunLink run={{ dag_id, ...good }} />}>
      {changes.length === 0 ? (
        <EmptyState kind="nothing" title={good ? 'Nothing stands out' : 'No earlier run succeeded'} />
      ) : (
        <ul className="changes padded">
          {changes.map((change) => (
            <li key={change}>{change}</li>
          ))}
        </ul>
      )}
    </Section>
  );
}

function RunFacts({ diagnosis: { run, expected_finish: finish } }: { diagnosis: RunDiagnosis }) {
  const expected = finish && {
    'Expected finish': <Time value={finish.expected} />,
    'At the latest': <Time value={finish.latest} />,
  };
  return (
    <div className="card subject-facts">
      <Facts
        facts={{
          Type: sentenceCase(run.run_type),
          Due: <Time value={run.due_at} />,
          Started: <Time value={run.start_date} />,
          ...(expected ?? { Ended: <Time value={run.end_date} />, Duration: formatSeconds(run.duration) }),
          'Usual duration': usualRange(run.usual),
        }}
      />
    </div>
  );
}

function Diagnosis({ diagnosis }: { diagnosis: RunDiagnosis }) {
  const findings = diagnosis.findings.filter(
    ({ kind }) => !TOLD_AS_CAUSE.includes(kind) || (kind === 'run_failed' && diagnosis.failed_tasks.length === 0),
  );
  return (
    <div className="stack">
      <RunFacts diagnosis={diagnosis} />
      <RunCause diagnosis={diagnosis} />
      {findings.length > 0 && (
        <Section title="What is wrong" count={findings.length}>
          <FindingList findings={findings} />
        </Section>
      )}
      <WaitsSection waits={diagnosis.waits} />
      <Timeline diagnosis={diagnosis} />
      <div className="columns">
        <Changes diagnosis={diagnosis} />
        {diagnosis.impact && (
          <ImpactSection impact={diagnosis.impact} hint="What depends on the tasks that are not done" />
        )}
      </div>
    </div>
  );
}

export default function RunPage() {
  const { dagId: dag_id = '', runId: run_id = '' } = useParams();
  const result = useApi('/dags/{dag_id}/runs/{run_id}/diagnosis', { params: { dag_id, run_id } });
  const run = result.data?.run;
  return (
    <>
      <PageTitle
        target={{ dag_id, run_id, execution_date: run?.execution_date }}
        badge={run && <RunStateBadge run={run} />}
      >
        A run of <DagLink dagId={dag_id} />
      </PageTitle>
      <QueryView result={result}>{(diagnosis) => <Diagnosis diagnosis={diagnosis} />}</QueryView>
    </>
  );
}
