import { Check, CircleDashed, Clock, Download, GraduationCap, type LucideIcon, TriangleAlert, X } from 'lucide-react';
import { Link } from 'react-router';
import { apiUrl } from '../../api/request.ts';
import { Badge } from '../../components/badge.tsx';
import { Button } from '../../components/button.tsx';
import { DagLink } from '../../components/links.tsx';
import { useHost } from '../../host/host.ts';
import { useDownload } from '../../support/download.ts';
import { usePlace } from '../../support/use-filters.ts';
import type { Tone } from '../../theme/tokens.ts';
import type { Change, Monitor } from './words.ts';

const MAX_NAMES = 12;

export const STATUS_LOOKS: Record<Monitor['status'], [Tone, LucideIcon, string]> = {
  failed: ['red', X, 'Failed'],
  error: ['orange', TriangleAlert, 'Error'],
  no_data: ['amber', CircleDashed, 'No data'],
  learning: ['sky', GraduationCap, 'Learning'],
  pending: ['gray', Clock, 'Not run'],
  passed: ['green', Check, 'Passed'],
};

export function StatusBadge({ status }: { status: Monitor['status'] }) {
  const [tone, icon, label] = STATUS_LOOKS[status];
  return (
    <Badge tone={tone} icon={icon}>
      {label}
    </Badge>
  );
}

/** A table's place in the lineage explorer. */
export function TableLink({ uri, name }: { uri: string | null; name: string }) {
  const place = usePlace();
  if (!uri) return <span className="id">{name}</span>;
  return (
    <Link className="id" to={place('/dependencies', { level: 'table', focus: uri })} title={`Lineage of ${name}`}>
      {name}
    </Link>
  );
}

export function Names({ items, max = MAX_NAMES }: { items: React.ReactElement[]; max?: number }) {
  return (
    <span className="row quality-names">
      {items.slice(0, max)}
      {items.length > max && <span className="muted">and {items.length - max} more</span>}
    </span>
  );
}

export function Downstream({ downstream: { columns, tables, dag_ids } }: Pick<Change, 'downstream'>) {
  const lists = {
    Columns: columns.map(({ uri, table, column }) => (
      <TableLink key={`${uri} ${column}`} uri={uri} name={`${table}.${column}`} />
    )),
    Tables: tables.map(({ uri, name }) => <TableLink key={uri} uri={uri} name={name} />),
    DAGs: dag_ids.map((dagId) => <DagLink key={dagId} dagId={dagId} />),
  };
  const filled = Object.entries(lists).filter(([, items]) => items.length > 0);
  if (filled.length === 0) return <p className="muted">Lineage knows of nothing that reads this.</p>;
  return (
    <dl className="quality-pairs" aria-label="Downstream">
      {filled.map(([label, items]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>
            <Names items={items} />
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function CsvButton({ path, query }: { path: '/data/monitors' | '/data/schema-changes'; query: object }) {
  const host = useHost();
  const { start, isPending } = useDownload();
  const url = apiUrl(host, path, undefined, { ...query, format: 'csv' });
  return (
    <Button disabled={isPending} onClick={() => start(url, `${path.slice(1).replace('/', '-')}.csv`)}>
      <Download />
      Export CSV
    </Button>
  );
}
