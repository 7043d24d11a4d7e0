import { Download } from 'lucide-react';
import { useMemo, useState } from 'react';
import { apiUrl } from '../../api/request.ts';
import type { Query } from '../../api/types.ts';
import { statusOf, useApi } from '../../api/use-api.ts';
import { Button } from '../../components/button.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { SelectField } from '../../components/fields.tsx';
import { DagLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { SearchBox } from '../../components/search-box.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { useHost } from '../../host/host.ts';
import { useDownload } from '../../support/download.ts';
import { sentenceCase, UNKNOWN } from '../../support/format.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { type AuditEvent, EventDrawer, OutcomeBadge, STATUS_LOOKS, summaryOf } from './audit-parts.tsx';
import { PoliciesSection } from './policies-section.tsx';

const PAGE_SIZE = 25;
const DAY_MS = 86_400_000;
const ROLES: AuditEvent['role'][] = ['admin', 'user', 'admin_key', 'key', 'policy', 'watcher', 'anonymous'];

const choices = (values: string[]) => values.map((value) => ({ value, label: sentenceCase(value) }));
const FILTERS = {
  days: {
    label: 'Period',
    options: [1, 7, 30, 90].map((days) => ({ value: `${days}`, label: days > 1 ? `${days} days` : '24 hours' })),
  },
  role: { label: 'Role', options: choices(ROLES) },
  status: { label: 'Outcome', options: choices(Object.keys(STATUS_LOOKS)) },
};
type FilterName = keyof typeof FILTERS;

function columnsFor(open: (event: AuditEvent) => void): Column<AuditEvent>[] {
  return [
    { header: 'When', cell: (event) => <Time value={event.at} /> },
    {
      header: 'Who',
      cell: ({ actor, role }) => (
        <>
          {actor} {role !== actor && <span className="muted">{sentenceCase(role).toLowerCase()}</span>}
        </>
      ),
    },
    {
      header: 'Action',
      cell: (event) => (
        <button type="button" className="audit-action" onClick={() => open(event)}>
          {event.action}
        </button>
      ),
    },
    { header: 'Outcome', cell: (event) => <OutcomeBadge status={event.status} /> },
    { header: 'Pipeline', cell: ({ pipeline_id: id }) => (id ? <DagLink dagId={id} /> : UNKNOWN) },
    { header: 'Change', cell: (event) => <span className="audit-change">{summaryOf(event) ?? UNKNOWN}</span> },
  ];
}

export default function AuditPage() {
  const host = useHost();
  const [params, setParams] = useUrlState();
  const download = useDownload();
  const [shown, setShown] = useState<AuditEvent>();

  const chosen = (name: FilterName) => FILTERS[name].options.find(({ value }) => value === params.get(name))?.value;
  const days = chosen('days');
  const since = useMemo(() => days && new Date(Date.now() - Number(days) * DAY_MS).toISOString(), [days]);
  const search = params.get('search') ?? '';
  const filters = { since, search, role: chosen('role'), status: chosen('status') } as Query<'/audit'>;
  const cursor = params.get('cursor') ?? undefined;
  const result = useApi('/audit', { query: { ...filters, cursor, limit: PAGE_SIZE } });
  if (statusOf(result.error) === 403)
    return <EmptyState kind="nothing" title="The audit trail is for administrators" />;

  const actions = (
    <>
      {(Object.keys(FILTERS) as FilterName[]).map((name) => (
        <SelectField
          key={name}
          inline
          label={FILTERS[name].label}
          options={[{ value: '', label: 'All' }, ...FILTERS[name].options]}
          value={chosen(name) ?? ''}
          onChange={(event) => setParams({ [name]: event.target.value, cursor: null })}
        />
      ))}
      <SearchBox
        label="Search actors, actions and pipelines"
        value={search}
        onChange={(text) => setParams({ search: text, cursor: null }, { replace: true })}
      />
      <Button
        disabled={download.isPending}
        onClick={() => download.start(apiUrl(host, '/audit', {}, { ...filters, format: 'csv' }), 'watcher-audit.csv')}
      >
        <Download /> Export CSV
      </Button>
    </>
  );
  const empty = Object.values(filters).some(Boolean)
    ? ({ kind: 'no-match', title: 'No event matches' } as const)
    : ({ kind: 'nothing', title: 'Nothing has been changed through Watcher yet' } as const);

  return (
    <div className="stack">
      <Section title="Events" actions={actions}>
        <QueryView result={result}>
          {({ events, next_cursor: next }) => (
            <>
              {events.length === 0 ? (
                <EmptyState {...empty} />
              ) : (
                <DataTable label="Events" rows={events} rowKey={(row) => row.event_id} columns={columnsFor(setShown)} />
              )}
              {(cursor || next) && (
                <div className="pager">
                  <span />
                  <Button disabled={!cursor} onClick={() => setParams({ cursor: null })}>
                    Newest
                  </Button>
                  <Button disabled={!next} onClick={() => setParams({ cursor: next })}>
                    Older
                  </Button>
                </div>
              )}
            </>
          )}
        </QueryView>
      </Section>
      <PoliciesSection />
      {shown && <EventDrawer event={shown} onClose={() => setShown(undefined)} />}
    </div>
  );
}
