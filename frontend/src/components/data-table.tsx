import { ArrowDown, ArrowUp, ChevronsUpDown } from 'lucide-react';
import { type ReactNode, useDeferredValue } from 'react';
import { UNKNOWN } from '../support/format.ts';

/** A screenful. A long table shows these first, and the rest as soon as the browser has time. */
const FIRST_ROWS = 20;

export interface Column<Row, Field extends string = string> {
  header: string;
  cell(row: Row): ReactNode;
  /** The field that the server sorts this column by. */
  sort?: Field;
  numeric?: boolean;
}

interface DataTableProps<Row> {
  label: string;
  rows: Row[];
  columns: Column<NoInfer<Row>>[];
  rowKey(row: Row): string;
  /** `field` or `-field`. */
  sort?: string;
  onSort?(sort: string | undefined): void;
}

function HeaderCell<Row>({
  column,
  sort,
  onSort,
}: { column: Column<Row> } & Pick<DataTableProps<Row>, 'sort' | 'onSort'>) {
  const field = onSort && column.sort;
  const [ascending, descending] = [field, `-${field}`];
  const cycle = column.numeric ? [descending, ascending] : [ascending, descending];
  const direction = field && sort === ascending ? 'ascending' : sort === descending ? 'descending' : undefined;
  const Arrow = { ascending: ArrowUp, descending: ArrowDown, none: ChevronsUpDown }[direction ?? 'none'];
  return (
    <th scope="col" aria-sort={direction} data-numeric={column.numeric}>
      {field ? (
        <button type="button" onClick={() => onSort(cycle[cycle.indexOf(sort) + 1])}>
          {column.header}
          <Arrow />
        </button>
      ) : (
        column.header
      )}
    </th>
  );
}

function BodyCell<Row>({ column, row }: { column: Column<Row>; row: Row }) {
  const content = column.cell(row);
  return (
    <td data-label={column.header} data-numeric={column.numeric} data-unknown={content === UNKNOWN || undefined}>
      {content}
    </td>
  );
}

/** Draws rows as given. `ApiTable` adds fetching, paging and search. */
export function DataTable<Row>({ label, rows, columns, rowKey, sort, onSort }: DataTableProps<Row>) {
  const isWhole = useDeferredValue(true, rows.length <= FIRST_ROWS);
  const seen = new Map<string, number>();
  function uniqueKey(row: Row): string {
    const key = rowKey(row);
    seen.set(key, (seen.get(key) ?? 0) + 1);
    return `${key} ${seen.get(key)}`;
  }
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a table without links can be scrolled by keyboard only if it takes the focus
    <div className="table-scroll" tabIndex={0}>
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => (
              <HeaderCell key={column.header} column={column} sort={sort} onSort={onSort} />
            ))}
          </tr>
        </thead>
        <tbody>
          {(isWhole ? rows : rows.slice(0, FIRST_ROWS)).map((row) => (
            <tr key={uniqueKey(row)}>
              {columns.map((column) => (
                <BodyCell key={column.header} column={column} row={row} />
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
