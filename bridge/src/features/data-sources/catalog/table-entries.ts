import type { SourceConfig, TableEntry } from '../../../config/settings/data-sources.ts';
import { groupBy } from '../../../support/collections.ts';

/** By name, and those with a wildcard under `*`: a source can have an entry for each of thousands of tables. */
const indexes = new WeakMap<SourceConfig, Map<string, [position: number, entry: TableEntry][]>>();

/** `*` stands for any text; nothing else is special, since a name may hold anything. */
function isLike(name: string, pattern: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined || !name.startsWith(first)) return name === pattern;
  let position = first.length;
  for (const piece of pieces) {
    position = name.indexOf(piece, position);
    if (position < 0) return false;
    position += piece.length;
  }
  return name.slice(position).endsWith(last);
}

/** What watcher.yaml says of a table, in the order in which it says it. */
export function entriesFor(config: SourceConfig, schema: string, table: string): TableEntry[] {
  const index =
    indexes.get(config) ??
    groupBy(config.tables.entries(), ([, entry]) => (entry.table.includes('*') ? '*' : entry.table));
  indexes.set(config, index);
  const names = [table, `${schema}.${table}`];
  return [...new Set([...names, '*'])]
    .flatMap((key) => index.get(key) ?? [])
    .filter(([, entry]) => names.some((name) => isLike(name, entry.table)))
    .sort(([a], [b]) => a - b)
    .map(([, entry]) => entry);
}
