import { type ReactNode, useEffect } from 'react';
import type { Data, Query, ReadPath } from '../api/types.ts';
import { type ApiOptions, useApi } from '../api/use-api.ts';
import { useUrlState } from '../support/use-url-state.ts';
import { type Column, DataTable } from './data-table.tsx';
import { type EmptyProps, EmptyState } from './empty-state.tsx';
import { Pager } from './pager.tsx';
import { QueryView } from './query-view.tsx';
import { SearchBox } from './search-box.tsx';
import { Section, type SectionProps } from './section.tsx';

/** `/api/watcher` clamps a larger offset. */
const MAX_OFFSET = 10_000;

type SortField<Path extends ReadPath> =
  Query<Path> extends { sort?: infer Sort } ? Exclude<Sort & string, `-${string}`> : never;

interface ApiTableProps<Path extends ReadPath, Row> extends Omit<SectionProps, 'count'>, ApiOptions<Path> {
  /** Prefixes this table's URL parameters: `<id>.page`, `<id>.sort` and `<id>.search`. */
  id: string;
  path: Path;
  rows(data: Data<Path>): Row[];
  /** How many rows match; the answer's `total_count` unless given. */
  total?(data: Data<Path>): number;
  columns: Column<NoInfer<Row>, SortField<Path>>[];
  pageSize?: number;
  /** What to say when there are no rows. Without it, the whole section is hidden then. */
  empty?: EmptyProps | ((data: Data<Path>) => EmptyProps);
  /** Shown above the rows. */
  summary?(data: Data<Path>): ReactNode;
}

const IDENTIFYING_FIELDS = ['id', 'dag_id', 'run_id', 'task_id', 'map_index'];

function rowKey(row: object): string {
  return IDENTIFYING_FIELDS.map((field) => (row as Record<string, unknown>)[field]).join(' ');
}

function useListState(id: string, sortFields: (string | undefined)[]) {
  const [params, update] = useUrlState();
  const sort = params.get(`${id}.sort`) ?? '';
  return {
    page: Math.max(1, Math.floor(Number(params.get(`${id}.page`))) || 1),
    sort: sortFields.includes(sort.replace(/^-/, '')) ? sort : undefined,
    search: params.get(`${id}.search`) ?? '',
    set: (part: 'page' | 'sort' | 'search', value: string | number | undefined) =>
      update({ [`${id}.page`]: null, [`${id}.${part}`]: value === 1 ? null : value }, { replace: true }),
  };
}

/** A section with a list route's rows, sorted, paged and searched on the server, with its state in the URL. */
export function ApiTable<Path extends ReadPath, Row extends object>(props: ApiTableProps<Path, Row>) {
  const { id, path, title, hint, width, actions, columns, pageSize = 10, empty, params, poll, enabled } = props;
  const { page, sort, search, set } = useListState(
    id,
    columns.map((column) => column.sort),
  );
  const query: unknown = { ...props.query, limit: pageSize, offset: (page - 1) * pageSize, sort, search };
  const result = useApi(path, { query: query as ApiOptions<Path>['query'], params, poll, enabled });
  const { data } = result;
  const totalOf =
    props.total ?? ((answer) => (answer as { total_count?: number }).total_count ?? props.rows(answer).length);
  const total = data === undefined ? undefined : totalOf(data);
  const lastPage = Math.max(1, Math.min(Math.ceil((total ?? 0) / pageSize), Math.floor(MAX_OFFSET / pageSize) + 1));

  // Rows age out of their window, so a page that existed a moment ago may be gone.
  const isPastEnd = total !== undefined && !result.isChanging && page > lastPage;
  useEffect(() => {
    if (isPastEnd) set('page', lastPage);
  });

  const isBare = total === 0 && !search && !result.isChanging;
  if (!empty && !result.error && (isBare || data === undefined)) return null;

  function drawRows(answer: Data<Path>): ReactNode {
    if (total === 0 && search) return <EmptyState kind="no-match" title={`Nothing matches “${search}”`} />;
    if (total === 0) return empty && <EmptyState {...(typeof empty === 'function' ? empty(answer) : empty)} />;
    return (
      <>
        <DataTable
          label={title}
          rows={props.rows(answer)}
          columns={columns}
          rowKey={rowKey}
          sort={sort}
          onSort={(next) => set('sort', next)}
        />
        <Pager {...{ page, lastPage, pageSize }} total={total ?? 0} onPage={(next) => set('page', next)} />
      </>
    );
  }

  const searchBox = !isBare && (
    <SearchBox label={`Search ${title}`} value={search} onChange={(text) => set('search', text)} />
  );
  return (
    <Section
      {...{ title, hint, width }}
      count={total}
      actions={
        <>
          {actions}
          {searchBox}
        </>
      }
    >
      <QueryView result={result}>
        {(answer) => (
          <>
            {props.summary && <div className="padded">{props.summary(answer)}</div>}
            {drawRows(answer)}
          </>
        )}
      </QueryView>
    </Section>
  );
}
