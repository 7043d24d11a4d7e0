import type { Dialect } from '../../../support/database-target.ts';
import type { Column } from '../adapters/adapter.ts';
import { compareTypes } from './column-types.ts';

export const SEVERITIES = ['low', 'medium', 'high'] as const;

export const SEVERITY_OF = {
  table_added: 'low',
  column_added: 'low',
  column_made_required: 'low',
  type_widened: 'medium',
  column_made_nullable: 'medium',
  column_renamed: 'high',
  column_dropped: 'high',
  table_dropped: 'high',
  type_narrowed: 'high',
  type_incompatible: 'high',
} as const;

export type ChangeKind = keyof typeof SEVERITY_OF;

/** `before` and `after` are types; for a rename they are names, and `column` is the old one. */
export interface Difference {
  kind: ChangeKind;
  column: string | null;
  before: string | null;
  after: string | null;
}

const nullabilityOf = ({ type, isNullable }: Column): string => `${type} ${isNullable ? 'null' : 'not null'}`.trim();

function* changesWithin(old: Column, now: Column, dialect: Dialect): Generator<Difference> {
  const comparison = compareTypes(old.type, now.type, dialect);
  if (comparison !== 'same') yield { kind: `type_${comparison}`, column: now.name, before: old.type, after: now.type };
  if (old.isNullable === now.isNullable) return;
  const kind = now.isNullable ? 'column_made_nullable' : 'column_made_required';
  yield { kind, column: now.name, before: nullabilityOf(old), after: nullabilityOf(now) };
}

/** Undefined stands for a table that does not exist. A new name in an old column's place, with its type, is a rename. */
export function* differences(
  before: Column[] | undefined,
  after: Column[] | undefined,
  dialect: Dialect,
): Generator<Difference> {
  if (!before || !after) {
    if (before !== after)
      yield { kind: after ? 'table_added' : 'table_dropped', column: null, before: null, after: null };
    return;
  }
  const oldNames = new Set(before.map(({ name }) => name));
  const byName = new Map(after.map((column) => [column.name, column]));
  const added = new Map(after.filter(({ name }) => !oldNames.has(name)).map((column) => [column.position, column]));
  for (const old of before) {
    const [kept, successor] = [byName.get(old.name), added.get(old.position)];
    if (kept) yield* changesWithin(old, kept, dialect);
    else if (successor?.type === old.type) {
      added.delete(old.position);
      yield { kind: 'column_renamed', column: old.name, before: old.name, after: successor.name };
    } else yield { kind: 'column_dropped', column: old.name, before: old.type, after: null };
  }
  for (const { name, type } of added.values()) yield { kind: 'column_added', column: name, before: null, after: type };
}

/** Whether a table with these columns is again as it was before the change, or roomier. */
export function isUndone(change: Difference, columns: Column[] | undefined, dialect: Dialect): boolean {
  const { kind, before } = change;
  if (kind === 'table_added' || kind === 'table_dropped') return (columns === undefined) === (kind === 'table_added');
  const column = columns?.find(({ name }) => name === change.column);
  if (!column) return kind === 'column_added';
  if (kind === 'column_made_nullable' || kind === 'column_made_required')
    return column.isNullable === (kind === 'column_made_required');
  if (kind === 'column_added' || kind === 'column_renamed') return kind === 'column_renamed';
  const comparison = compareTypes(before ?? '', column.type, dialect);
  return comparison === 'same' || (comparison === 'widened' && kind !== 'type_widened');
}

/** A clause that follows the table's name. */
export function describeDifference({ kind, column, before, after }: Difference): string {
  const clauses: Record<ChangeKind, string> = {
    table_added: 'the table was added',
    table_dropped: 'the table was dropped',
    column_added: `column ${column} was added`,
    column_dropped: `column ${column} was dropped`,
    column_renamed: `column ${column} was renamed to ${after}`,
    column_made_nullable: `column ${column} now allows nulls`,
    column_made_required: `column ${column} no longer allows nulls`,
    type_widened: `column ${column} was widened from ${before} to ${after}`,
    type_narrowed: `column ${column} was narrowed from ${before} to ${after}`,
    type_incompatible: `column ${column} changed from ${before || 'no type'} to ${after || 'no type'}`,
  };
  return clauses[kind];
}
