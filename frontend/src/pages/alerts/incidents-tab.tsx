import { BellOff } from 'lucide-react';
import { useState } from 'react';
import type { Data } from '../../api/types.ts';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { Button } from '../../components/button.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { SelectField } from '../../components/fields.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { SearchBox } from '../../components/search-box.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { useUrlState } from '../../support/use-url-state.ts';
import { IncidentDrawer } from './incident-drawer.tsx';
import { counted, Lines, Mark, optionsOf, usePaging } from './parts.tsx';

type Incident = Data<'/monitor/incidents'>['incidents'][number];

const VIEWS = { OPEN: 'Open', ACTIVE: 'Firing', ACKNOWLEDGED: 'Acknowledged', RESOLVED: 'Resolved', ALL: 'All' };

function BulkButtons({ ids, all, onSelect }: { ids: string[]; all: string[]; onSelect(ids: string[]): void }) {
  const ack = useAction('post', '/monitor/incidents/bulk/ack', {
    done: ({ count }) => `Acknowledged ${counted(count, 'incident')}`,
    failed: 'Could not acknowledge',
  });
  const resolve = useAction('post', '/monitor/incidents/bulk/resolve', {
    done: ({ count }) => `Resolved ${counted(count, 'incident')}`,
    failed: 'Could not resolve',
  });
  const body = { incidentIds: ids };
  const thenDeselect = { onSuccess: () => onSelect([]) };
  const disabled = ids.length === 0 || ack.isPending || resolve.isPending;
  return (
    <div className="row alerts-bulk">
      <label className="checkbox">
        <input
          type="checkbox"
          aria-label="Select all"
          checked={ids.length === all.length}
          onChange={(event) => onSelect(event.target.checked ? all : [])}
        />
        <span className="muted">{ids.length > 0 ? `${ids.length} selected` : 'Select all'}</span>
      </label>
      <Button disabled={disabled} onClick={() => ack.mutate({ body }, thenDeselect)}>
        Acknowledge
      </Button>
      <Button disabled={disabled} onClick={() => resolve.mutate({ body }, thenDeselect)}>
        Resolve
      </Button>
    </div>
  );
}

function IncidentTable({ incidents, onOpen }: { incidents: Incident[]; onOpen(id: string): void }) {
  const [picked, setPicked] = useState<string[]>([]);
  const changeable = incidents
    .filter(({ canChange, status }) => canChange && status !== 'RESOLVED')
    .map(({ id }) => id);
  const selected = picked.filter((id) => changeable.includes(id));
  const columns: Column<Incident>[] = [
    {
      header: 'Severity',
      cell: ({ id, title, severity }) => (
        <span className="checkbox alerts-pick">
          {changeable.length > 0 && (
            <input
              type="checkbox"
              aria-label={`Select ${title}`}
              disabled={!changeable.includes(id)}
              checked={selected.includes(id)}
              onChange={(event) =>
                setPicked(event.target.checked ? [...selected, id] : selected.filter((other) => other !== id))
              }
            />
          )}
          <Mark of={severity} />
        </span>
      ),
    },
    {
      header: 'Incident',
      cell: (row) => (
        <Lines detail={row.message}>
          <button type="button" className="alerts-link" onClick={() => onOpen(row.id)}>
            {row.title}
          </button>
          {row.problemCount > 1 && <Badge>+{row.problemCount - 1} affected</Badge>}
          {row.flapping && <Badge tone="purple">Flapping</Badge>}
          {row.silencedUntil && <Badge icon={BellOff}>Silenced</Badge>}
        </Lines>
      ),
    },
    { header: 'Status', cell: (row) => <Mark of={row.status} /> },
    {
      header: 'By',
      cell: (row) =>
        (row.status === 'RESOLVED' ? row.resolvedBy : row.acknowledgedBy) ?? <span className="muted">–</span>,
    },
    { header: 'Opened', cell: (row) => <Time value={row.openedAt} relative /> },
  ];
  return (
    <>
      {changeable.length > 0 && <BulkButtons ids={selected} all={changeable} onSelect={setPicked} />}
      <DataTable label="Incidents" rows={incidents} columns={columns} rowKey={(row) => row.id} />
    </>
  );
}

export function IncidentsTab() {
  const [params, change] = useUrlState();
  const { query, pager } = usePaging('incidents.page');
  const view = (Object.keys(VIEWS) as (keyof typeof VIEWS)[]).find((name) => name === params.get('status')) ?? 'OPEN';
  const search = params.get('incidents.search') ?? '';
  const result = useApi('/monitor/incidents', {
    query: { ...query, status: view === 'ALL' ? undefined : view, search: search || undefined },
  });
  const opened = params.get('incident');
  const filter = (changes: Record<string, string>) => change({ ...changes, 'incidents.page': null }, { replace: true });
  return (
    <Section
      title="Incidents"
      hint="One for each cause, with everything that follows from it"
      count={result.data?.total}
      actions={
        <>
          <SelectField
            inline
            label="Show"
            value={view}
            options={optionsOf(VIEWS)}
            onChange={(event) => filter({ status: event.target.value })}
          />
          <SearchBox
            label="Search incidents"
            value={search}
            onChange={(text) => filter({ 'incidents.search': text })}
          />
        </>
      }
    >
      <QueryView result={result}>
        {({ incidents, total }) => (
          <>
            {total > 0 && <IncidentTable incidents={incidents} onOpen={(incident) => change({ incident })} />}
            {total === 0 &&
              (view === 'OPEN' && !search ? (
                <EmptyState kind="healthy" title="No open incidents" />
              ) : (
                <EmptyState kind="no-match" title="No incident matches" />
              ))}
            {pager(total)}
          </>
        )}
      </QueryView>
      {opened && <IncidentDrawer id={opened} onClose={() => change({ incident: null })} />}
    </Section>
  );
}
