import { ANY_COLUMN } from '../events/facts.ts';
import type { TableUri } from '../lineage.ts';
import type { Direction, PackedLink, Step } from './step.ts';
import type { TableNames } from './table-names.ts';

export interface Column {
  table: TableUri;
  column: string;
}

/** One column of the step's, and where it leads in one direction. */
interface End {
  column: string;
  next: Column[];
  shapesAll: boolean;
}

type Ends = Map<TableUri, Map<string, End>>;

function endAt(ends: Ends, { table, column }: Column): End {
  const columns = ends.get(table) ?? new Map<string, End>();
  const end = columns.get(column.toLowerCase()) ?? { column, next: [], shapesAll: false };
  ends.set(table, columns.set(column.toLowerCase(), end));
  return end;
}

/** A step's links between columns, unpacked for one answer. Names match in any case, as they do in SQL. */
export class ColumnLinks {
  static readonly NONE = new ColumnLinks();

  private readonly ends: Record<Direction, Ends> = { upstream: new Map(), downstream: new Map() };

  static of(step: Step, names: TableNames): ColumnLinks {
    const links = new ColumnLinks();
    const at = (position: number, column: string) => ({ table: names.mainOf(step.tables[position] ?? ''), column });
    for (const [position, column, toPosition, toColumn] of JSON.parse(step.links ?? '[]') as PackedLink[]) {
      const from = at(position, column);
      const end = endAt(links.ends.downstream, from);
      if (toPosition === undefined || toColumn === undefined) end.shapesAll = true;
      else {
        const to = at(toPosition, toColumn);
        end.next.push(to);
        endAt(links.ends.upstream, to).next.push(from);
      }
    }
    return links;
  }

  /** The table's columns from which links lead in that direction. */
  columnsOf(table: TableUri, direction: Direction): string[] {
    const ends = [...(this.ends[direction].get(table)?.values() ?? [])];
    return ends.map((end) => end.column).filter((column) => column !== ANY_COLUMN);
  }

  next({ table, column }: Column, direction: Direction): readonly Column[] {
    return this.ends[direction].get(table)?.get(column.toLowerCase())?.next ?? [];
  }

  /** Whether the column bears on the step as a whole, which it does too where the step does not say. */
  shapesAll({ table, column }: Column, direction: Direction): boolean {
    const columns = this.ends[direction].get(table);
    return !columns || columns.has(ANY_COLUMN) || columns.get(column.toLowerCase())?.shapesAll === true;
  }
}
