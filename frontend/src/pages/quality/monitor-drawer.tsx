import { Pencil, Play, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { Button } from '../../components/button.tsx';
import { ConfirmDialog } from '../../components/confirm-dialog.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { Facts } from '../../components/facts.tsx';
import { DagLink, RunLink, TaskLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { formatNumber, sentenceCase } from '../../support/format.ts';
import { MonitorEditor } from './editor/monitor-editor.tsx';
import { GroupResults, MonitorHistory } from './monitor-history.tsx';
import { Downstream, StatusBadge, TableLink } from './parts.tsx';
import { describeSchedule, formatLimits, formatValue, type MonitorDetail, TESTS } from './words.ts';

function Actions({ monitor, onDeleted }: { monitor: MonitorDetail; onDeleted(): void }) {
  const { id, name, can_run, can_edit, can_delete } = monitor;
  const [open, setOpen] = useState<'editor' | 'confirmation'>();
  const close = () => setOpen(undefined);
  const run = useAction('post', '/data/monitors/{monitor_id}/run', { failed: 'Could not run the monitor' });
  const remove = useAction('delete', '/data/monitors', {
    done: 'Monitor deleted',
    failed: 'Could not delete the monitor',
  });
  if (!can_run && !can_delete) return null;
  return (
    <div className="row">
      <Button
        variant="primary"
        disabled={!can_run || run.isPending}
        onClick={() => run.mutate({ params: { monitor_id: String(id) } })}
      >
        <Play />
        {run.isPending ? 'Running…' : 'Run now'}
      </Button>
      {can_edit && (
        <Button onClick={() => setOpen('editor')}>
          <Pencil />
          Edit
        </Button>
      )}
      {can_delete && (
        <Button onClick={() => setOpen('confirmation')}>
          <Trash2 />
          Delete
        </Button>
      )}
      {open === 'editor' && <MonitorEditor monitor={monitor} onSaved={close} onClose={close} />}
      {open === 'confirmation' && (
        <ConfirmDialog
          danger
          title="Delete this monitor?"
          confirmLabel="Delete"
          onClose={close}
          onConfirm={() => {
            remove.mutate({ query: { monitor_id: id } });
            // At once, or the drawer would ask for a monitor that is gone.
            onDeleted();
          }}
        >
          <p className="alerts-text">
            “{name}” goes with its results and what it has learned. A DAG that gates on it will fail.
          </p>
        </ConfirmDialog>
      )}
    </div>
  );
}

function Finding({ finding }: { finding: NonNullable<MonitorDetail['finding']> }) {
  const { since, groups, last_write: write, schema_change: change, downstream } = finding;
  return (
    <>
      <Section title="What led to it">
        <div className="padded">
          <Facts
            facts={{
              Since: <Time value={since} />,
              ...(groups.length > 0 && { Groups: groups.join(', ') }),
              ...(write && { DAG: <DagLink dagId={write.dag_id} /> }),
              ...(write && {
                [write.basis === 'running' ? 'Run under way' : 'Run just before']: (
                  <RunLink run={{ ...write, task_id: null }} />
                ),
              }),
              ...(write?.task_id && { 'Task that wrote': <TaskLink task={write} /> }),
              ...(change && { 'Schema change just before': change.summary }),
            }}
          />
        </div>
      </Section>
      <Section title="Downstream">
        <div className="padded">
          <Downstream downstream={downstream} />
        </div>
      </Section>
    </>
  );
}

function figuresOf({ test_type, result }: MonitorDetail) {
  if (!result) return {};
  const { failed_count, total_count, value, lowest, min, max, window_start } = result;
  const { threshold, isPassive } = TESTS[test_type];
  const isMeasure = value !== null && (threshold === 'range' || threshold === 'learned') && test_type !== 'volume';
  const counted = test_type.endsWith('_percentage') ? 'Rows counted' : 'Failed rows';
  return {
    ...(!isPassive && failed_count !== null && { [counted]: formatNumber(failed_count) }),
    ...(!isPassive && total_count !== null && { 'Total rows': formatNumber(total_count) }),
    ...(isMeasure && {
      Value: lowest === null ? formatValue(test_type, value) : formatLimits(test_type, { min: lowest, max: value }),
    }),
    ...((min !== null || max !== null) && { Expected: formatLimits(test_type, result) }),
    ...(window_start && { 'Rows since': <Time value={window_start} /> }),
    Checked: <Time value={result.checked_at} />,
  };
}

function Details({ monitor, onDeleted }: { monitor: MonitorDetail; onDeleted(): void }) {
  const { asset, result, finding, grouping, dimension, next_run_at } = monitor;
  return (
    <div className="stack">
      <div className="row">
        <StatusBadge status={monitor.status} />
        {monitor.is_failing && monitor.status !== 'failed' && <Badge tone="red">Not passed since it failed</Badge>}
        {monitor.origin === 'config' && <Badge title="Change it in that file">From watcher.yaml</Badge>}
      </div>
      <p className="alerts-text">{result?.message ?? 'It has not run yet.'}</p>
      {result && <Facts facts={figuresOf(monitor)} />}
      <Actions monitor={monitor} onDeleted={onDeleted} />
      {finding && <Finding finding={finding} />}
      {grouping && !!result?.groups.length && <GroupResults column={grouping.group_by.name} groups={result.groups} />}
      <MonitorHistory monitor={monitor} />
      <Section title="What it checks" hint={monitor.description}>
        <div className="padded stack">
          <Facts
            facts={{
              On: asset.dag_id ? (
                <DagLink dagId={asset.dag_id} />
              ) : (
                <TableLink uri={asset.uri} name={asset.full_name} />
              ),
              ...(asset.source && { Source: asset.source }),
              Test: TESTS[monitor.test_type].label,
              Runs: describeSchedule(monitor),
              ...(next_run_at && { Next: <Time value={next_run_at} relative /> }),
              Level: sentenceCase(monitor.incident_level),
              ...(dimension && { Dimension: sentenceCase(dimension) }),
              Id: monitor.id,
            }}
          />
          {result?.sql && (
            <pre className="quality-sql">
              {result.sql}
              {result.sql_values.length > 0 && (
                <span className="muted">{`\n-- with ${JSON.stringify(result.sql_values)}`}</span>
              )}
            </pre>
          )}
        </div>
      </Section>
    </div>
  );
}

export function MonitorDrawer({ id, onClose }: { id: string; onClose(): void }) {
  const result = useApi('/data/monitors/{monitor_id}', { params: { monitor_id: id } });
  return (
    <Drawer title={result.data?.name ?? 'Monitor'} onClose={onClose}>
      <QueryView result={result}>{(monitor) => <Details monitor={monitor} onDeleted={onClose} />}</QueryView>
    </Drawer>
  );
}
