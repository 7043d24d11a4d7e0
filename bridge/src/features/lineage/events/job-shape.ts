import { compareText } from '../../../support/collections.ts';
import type { PackedLink, Shape } from '../graph/step.ts';
import type { TableUri } from '../lineage.ts';
import { currentFactsOf, type JobState } from './job-state.ts';

/** The part of a job's state that the graph needs, spelled alike whenever it is alike. Null when it names no table. */
export function shapeOf(state: JobState): Shape | null {
  const facts = currentFactsOf(state);
  const tablesThatIt = (verb: 'reads' | 'writes'): TableUri[] =>
    facts.flatMap(([kind, table]) => (kind === verb ? [table] : [])).sort(compareText);
  const [reads, writes] = [tablesThatIt('reads'), tablesThatIt('writes')];
  const tables = [...reads, ...writes];
  if (tables.length === 0) return null;

  const positions = new Map(tables.map((table, position) => [table, position]));
  const links = new Map<string, PackedLink>();
  for (const fact of facts) {
    const from = positions.get(fact[1]);
    const to = fact[0] === 'derives' ? positions.get(fact[3]) : undefined;
    let link: PackedLink | undefined;
    if (from !== undefined && fact[0] === 'uses') link = [from, fact[2]];
    if (from !== undefined && fact[0] === 'derives' && to !== undefined) link = [from, fact[2], to, fact[4]];
    if (link) links.set(JSON.stringify(link), link);
  }
  const symlinks = state.sightings
    .flatMap(({ fact: [kind, path, aspect], value }): [TableUri, TableUri][] =>
      kind === 'describes' && aspect === 'table' && typeof value === 'string' && positions.has(path)
        ? [[path, value]]
        : [],
    )
    .sort(([a], [b]) => compareText(a, b));
  return {
    tables,
    readCount: reads.length,
    links: [...links].sort(([a], [b]) => compareText(a, b)).map(([, link]) => link),
    symlinks,
  };
}
