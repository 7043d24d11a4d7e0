import { ANY_COLUMN } from '../events/facts.ts';
import type { TableUri } from '../lineage.ts';
import type { Direction, PackedLink, Step } from './step.ts';
import type { TableNames } from './table-names.ts';

export interface ColumnLink {
  step: Step;
  table: TableUri;
  column: string;
}

interface End {
  name: string;
  next: ColumnLink[];
  /** The steps that it bears on as a whole. */
  shapes: Step[];
}

/** Where one table's columns lead in one direction, unpacked for one answer. Names match in any case, as in SQL. */
export class ColumnLinks {
  /** The steps that any column bears on, since they do not say which do. */
  readonly vagueSteps: Step[] = [];
  private readonly ends = new Map<string, End>();

  constructor(
    private readonly table: TableUri,
    private readonly direction: Direction,
    private readonly names: TableNames,
  ) {}

  add(step: Step, links: readonly PackedLink[]): void {
    const tableAt = (position: number): TableUri => this.names.mainOf(step.tables[position] ?? '');
    let namesColumns = false;
    let takesAll = false;
    for (const [from, fromColumn, to, toColumn] of links) {
      const [near, column, far, farColumn] =
        this.direction === 'downstream' ? [from, fromColumn, to, toColumn] : [to, toColumn, from, fromColumn];
      if (near === undefined || column === undefined || tableAt(near) !== this.table) continue;
      namesColumns = true;
      if (column === ANY_COLUMN) takesAll = true;
      else if (far === undefined || farColumn === undefined) this.endAt(column).shapes.push(step);
      else this.endAt(column).next.push({ step, table: tableAt(far), column: farColumn });
    }
    if (takesAll || !namesColumns) this.vagueSteps.push(step);
  }

  columns(): string[] {
    return [...this.ends.values()].map((end) => end.name);
  }

  next(column: string): readonly ColumnLink[] {
    return this.ends.get(column.toLowerCase())?.next ?? [];
  }

  shapedBy(column: string): readonly Step[] {
    return this.ends.get(column.toLowerCase())?.shapes ?? [];
  }

  private endAt(name: string): End {
    const end = this.ends.get(name.toLowerCase()) ?? { name, next: [], shapes: [] };
    // All bridges spell it alike, whichever step came first.
    if (name > end.name) end.name = name;
    this.ends.set(name.toLowerCase(), end);
    return end;
  }
}
