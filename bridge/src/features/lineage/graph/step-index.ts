import type { TableUri } from '../lineage.ts';
import type { Step } from './step.ts';

const NONE: readonly never[] = [];
/** `push` reserves room for 16 more, which for tens of thousands of short lists is most of their memory. */
const EXACT_UP_TO = 16;

class StepLists<Key> extends Map<Key, Step[]> {
  add(key: Key, step: Step): void {
    const steps = this.get(key);
    if (steps && steps.length >= EXACT_UP_TO) steps.push(step);
    else this.set(key, steps ? steps.concat(step) : [step]);
  }

  remove(key: Key, step: Step): void {
    const steps = this.get(key) ?? [];
    const position = steps.indexOf(step);
    if (position >= 0) steps.splice(position, 1);
    if (steps.length === 0) this.delete(key);
  }
}

/** Steps by table and by DAG. Adding or removing one touches only its own tables. */
export class StepIndex {
  private readonly readers = new StepLists<TableUri>();
  private readonly writers = new StepLists<TableUri>();
  private readonly byDag = new StepLists<string | null>();

  add(step: Step): void {
    step.tables.forEach((table, position) => {
      step.tables[position] = this.sharedCopyOf(table);
      (position < step.readCount ? this.readers : this.writers).add(step.tables[position], step);
    });
    step.dagId = this.byDag.get(step.dagId)?.[0]?.dagId ?? step.dagId;
    this.byDag.add(step.dagId, step);
  }

  remove(step: Step): void {
    step.tables.forEach((table, position) => {
      (position < step.readCount ? this.readers : this.writers).remove(table, step);
    });
    this.byDag.remove(step.dagId, step);
  }

  readersOf(table: TableUri): readonly Step[] {
    return this.readers.get(table) ?? NONE;
  }

  writersOf(table: TableUri): readonly Step[] {
    return this.writers.get(table) ?? NONE;
  }

  /** Null gives those of no DAG. */
  ofDag(dagId: string | null): readonly Step[] {
    return this.byDag.get(dagId) ?? NONE;
  }

  dagIds(): Iterable<string | null> {
    return this.byDag.keys();
  }

  /** Each event brings its own copy of a URI; the steps share one. */
  private sharedCopyOf(table: TableUri): TableUri {
    const other = this.writersOf(table)[0] ?? this.readersOf(table)[0];
    return (other && other.tables.length <= 100 && other.tables.find((known) => known === table)) || table;
  }
}
