import { CircleCheck, CircleHelp, CircleOff, CirclePause, CircleX, Clock, TriangleAlert } from 'lucide-react';
import type { Data } from '../../api/types.ts';
import { Badge } from '../../components/badge.tsx';
import { dagColumn, taskColumn, timeColumn, unsorted } from '../../components/columns.tsx';
import type { Column } from '../../components/data-table.tsx';
import { DagLink } from '../../components/links.tsx';
import { Meter } from '../../components/meter.tsx';
import { formatPercent, sentenceCase, UNKNOWN } from '../../support/format.ts';
import { useTimeFormat } from '../../support/time-format.ts';
import { useUrlState } from '../../support/use-url-state.ts';

export type Deadline = Data<'/deadlines'>['deadlines'][number];

export const PLACES = { ui: 'Watcher', config: 'watcher.yaml', tag: 'DAG tag' };

const LOOKS = {
  missed: { tone: 'red', icon: CircleX },
  at_risk: { tone: 'amber', icon: TriangleAlert },
  not_armed: { tone: 'amber', icon: CircleOff },
  unknown: { tone: 'gray', icon: CircleHelp },
  on_track: { tone: 'green', icon: CircleCheck },
  idle: { tone: 'gray', icon: Clock },
  paused: { tone: 'gray', icon: CirclePause },
} as const;

export function DeadlineStatus({ deadline: { status, reason } }: { deadline: Deadline }) {
  return (
    <Badge {...LOOKS[status]} title={reason ?? undefined}>
      {status === 'idle' ? 'Not due yet' : sentenceCase(status)}
    </Badge>
  );
}

/** Opens the deadline's drawer. */
function RuleButton({ deadline }: { deadline: Deadline }) {
  const [, update] = useUrlState();
  return (
    <button
      type="button"
      className="deadline-rule"
      onClick={() => update({ deadline: `${deadline.dag_id}/${deadline.id}` })}
    >
      {deadline.rule}
    </button>
  );
}

export function Why({ deadline: { reason, waiting_on: upstream } }: { deadline: Deadline }) {
  const cause = reason ?? (upstream ? 'its input is running late' : 'it is not expected to finish in time');
  return (
    <span className="deadline-why">
      {cause.includes('://') ? cause : cause.charAt(0).toUpperCase() + cause.slice(1)}
      {upstream && (
        <span className="muted">
          <DagLink dagId={upstream.dag_id} /> {upstream.state === 'failed' ? 'failed' : `is ${upstream.state}`}
        </span>
      )}
    </span>
  );
}

export function ExpectedFinish({ deadline: { expected_finish: finish } }: { deadline: Deadline }) {
  const format = useTimeFormat();
  if (!finish) return <span className="muted">{UNKNOWN}</span>;
  const [earliest, latest] = [format(finish.earliest, 'clock'), format(finish.latest, 'clock')];
  return (
    <span className="deadline-time">
      <time dateTime={finish.expected}>{format(finish.expected, 'minute')}</time>
      {earliest !== latest && <span className="muted">{` (${earliest}–${latest})`}</span>}
    </span>
  );
}

export function HitRate({
  deadline: {
    hit_rate: { met, missed, rate },
  },
}: {
  deadline: Deadline;
}) {
  if (rate === null) return <span className="muted">None due yet</span>;
  const counts = `${met} of ${met + missed}`;
  return (
    <span className="hit-rate">
      <Meter
        label={`Met ${counts}`}
        max={met + missed}
        parts={[
          { value: met, tone: 'green' },
          { value: missed, tone: 'red' },
        ]}
      />
      {formatPercent(rate)} <span className="muted">{counts}</span>
    </span>
  );
}

export const DEADLINE_COLUMNS: Column<Deadline, 'dag_id' | 'deadline_at'>[] = [
  { header: 'Status', cell: (deadline) => <DeadlineStatus deadline={deadline} /> },
  dagColumn,
  unsorted(taskColumn),
  { header: 'Deadline', cell: (deadline) => <RuleButton deadline={deadline} /> },
  timeColumn('Due', 'deadline_at', { relative: true }),
  { header: 'Expected', cell: (deadline) => <ExpectedFinish deadline={deadline} /> },
];
