import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { Banner } from '../../components/banner.tsx';
import { dagColumn, timeColumn } from '../../components/columns.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { DagLink, RunLink } from '../../components/links.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { useFilters } from '../../support/use-filters.ts';
import type { Wait } from './types.ts';

const REASONS: Record<Wait['reason'], string> = {
  pool_missing: 'Pool missing',
  pool_too_small: 'Pool too small',
  pool_full: 'Pool full',
  max_active_runs: 'Run limit',
  max_active_tasks: 'Task limit',
  task_concurrency: 'Task concurrency',
  paused: 'Paused',
  dag_missing: 'DAG missing',
  depends_on_past: 'Depends on past',
  sensor: 'Sensor',
  dataset: 'Dataset',
  deferred: 'Deferred',
  awaiting_input: 'Needs input',
  retry_delay: 'Retry delay',
  in_queue: 'In the queue',
  scheduler: 'Scheduler',
  unexplained: 'Not picked up',
};

function Why({ wait }: { wait: Wait }) {
  return (
    <span className="prose">
      {wait.sentence}
      {wait.waiting_on.map(({ dag_id, task_id, dataset, status }) => (
        <span className="row wraps" key={`${dag_id} ${task_id} ${dataset}`}>
          <span className="muted">
            {dataset ? <code>{dataset}</code> : 'It'} {dataset ? 'comes from' : 'waits for'}
            {dag_id === null ? ' no DAG that you can see' : task_id && ` task ${task_id} of`}
          </span>
          {dag_id !== null && <DagLink dagId={dag_id} />}
          {status && <StateBadge state={status} />}
        </span>
      ))}
    </span>
  );
}

const COLUMNS: Column<Wait, 'reason' | 'since'>[] = [
  {
    header: 'Reason',
    sort: 'reason',
    cell: (wait) => (
      <Badge tone={wait.is_stuck ? (wait.will_never_run ? 'red' : 'amber') : 'gray'}>{REASONS[wait.reason]}</Badge>
    ),
  },
  { header: 'Why', cell: (wait) => <Why wait={wait} /> },
  timeColumn('Since', 'since', { relative: true }),
];

const runColumn: Column<Wait, never> = {
  header: 'Run',
  cell: (wait) => (wait.run_id === null ? <span className="muted">Next run</span> : <RunLink run={wait} />),
};

const TITLE = 'Why is it waiting?';

export function WaitsSection({ waits, withRun }: { waits: Wait[]; withRun?: boolean }) {
  if (waits.length === 0) return null;
  return (
    <Section title={TITLE} count={waits.length}>
      <DataTable
        label={TITLE}
        rows={waits}
        rowKey={(wait) => `${wait.run_id} ${wait.task_id}`}
        columns={withRun ? [runColumn, ...COLUMNS] : COLUMNS}
      />
    </Section>
  );
}

export function AllWaits() {
  const { scope } = useFilters();
  // The same request as the table's first page, so they share it.
  const { data } = useApi('/scheduling/waiting', { query: { ...scope, limit: 10, offset: 0 } });
  return (
    <>
      <ApiTable
        id="waiting"
        title={TITLE}
        hint="What holds each waiting run and task, the stuck first"
        path="/scheduling/waiting"
        query={scope}
        rows={(answer) => answer.waits}
        empty={{ kind: 'healthy', title: 'Nothing is held up' }}
        columns={[dagColumn, runColumn, ...COLUMNS]}
      />
      {data?.knows_datasets === false && (
        <Banner tone="gray" title="Waits for datasets are not shown.">
          Watcher’s database user may not read Airflow’s dataset or asset tables.
        </Banner>
      )}
    </>
  );
}
