import { BellOff, CalendarClock, Plus } from 'lucide-react';
import { useState } from 'react';
import type { Data } from '../../api/types.ts';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { Button } from '../../components/button.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { describeSelector, Lines, useChannelChoices } from './parts.tsx';
import { SilenceDialog, WindowDialog } from './silence-dialogs.tsx';

type Quiet = Omit<Data<'/monitor/silences'>[number], 'comment' | 'definitionId'>;

const STATES = {
  ACTIVE: (
    <Badge tone="amber" icon={BellOff}>
      Silencing
    </Badge>
  ),
  PENDING: <Badge icon={CalendarClock}>Upcoming</Badge>,
  ENDED: <Badge>Ended</Badge>,
};

function columnsWith(verb: string, onEnd: (id: string) => void): Column<Quiet>[] {
  return [
    { header: 'DAGs', cell: (row) => describeSelector(row.selector, `All of ${row.createdBy}’s`) },
    { header: 'State', cell: (row) => STATES[row.state] },
    { header: 'From', cell: (row) => <Time value={row.startsAt} /> },
    { header: 'Until', cell: (row) => <Time value={row.endsAt} /> },
    { header: 'By', cell: (row) => row.createdBy },
    {
      header: 'Actions',
      numeric: true,
      cell: (row) => row.canChange && row.state !== 'ENDED' && <Button onClick={() => onEnd(row.id)}>{verb}</Button>,
    },
  ];
}

export function SilencesTab() {
  const silences = useApi('/monitor/silences');
  const windows = useApi('/monitor/maintenance-windows');
  const end = useAction('delete', '/monitor/silences/{silence_id}', {
    done: 'Silence ended',
    failed: 'Could not end the silence',
  });
  const remove = useAction('delete', '/monitor/maintenance-windows/{window_id}', {
    done: 'Window removed',
    failed: 'Could not remove the window',
  });
  const mayWrite = useChannelChoices() !== undefined;
  const [adding, setAdding] = useState<'silence' | 'window' | null>(null);
  const addButton = (what: 'silence' | 'window') =>
    mayWrite && (
      <Button onClick={() => setAdding(what)}>
        <Plus /> New {what}
      </Button>
    );
  return (
    <>
      <Section
        title="Silences"
        hint="Alerts are still recorded, and what still fires is sent when the silence ends"
        actions={addButton('silence')}
      >
        <QueryView result={silences}>
          {(rows) =>
            rows.length === 0 ? (
              <EmptyState kind="nothing" title="Nothing is silenced" />
            ) : (
              <DataTable
                label="Silences"
                rows={rows}
                rowKey={(row) => row.id}
                columns={[
                  { header: 'Why', cell: (row) => <Lines>{row.comment}</Lines> },
                  ...columnsWith('End now', (id) => end.mutate({ params: { silence_id: id } })),
                ]}
              />
            )
          }
        </QueryView>
      </Section>
      <Section title="Maintenance windows" hint="Silences that recur" actions={addButton('window')}>
        <QueryView result={windows}>
          {(rows) =>
            rows.length === 0 ? (
              <EmptyState kind="nothing" title="No maintenance window" />
            ) : (
              <DataTable
                label="Maintenance windows"
                rows={rows}
                rowKey={(row) => row.id}
                columns={[
                  { header: 'Window', cell: (row) => <Lines detail={`${row.cron} ${row.timeZone}`}>{row.name}</Lines> },
                  ...columnsWith('Remove', (id) => remove.mutate({ params: { window_id: id } })),
                ]}
              />
            )
          }
        </QueryView>
      </Section>
      {adding === 'silence' && <SilenceDialog onClose={() => setAdding(null)} />}
      {adding === 'window' && <WindowDialog onClose={() => setAdding(null)} />}
    </>
  );
}
