import type { Scope } from '../../auth/scope.ts';
import { formatInstant } from '../../support/time.ts';
import { shortNameOf } from '../lineage/table-uri.ts';
import type { Write } from './catalog/changes.store.ts';
import type { Place } from './catalog/places.ts';
import type { SourcesContext } from './context.ts';
import type { DownstreamView, WriteView } from './data-sources.schemas.ts';

/** What is fed by these tables or columns, as far as the scope may know of it. */
export function downstreamOf(
  { lineage, writers }: Pick<SourcesContext, 'lineage' | 'writers'>,
  { granted }: Scope,
  places: Place[],
): DownstreamView {
  const found = places.flatMap((place) => {
    const table = writers.tableAt(place);
    return table ? lineage.downstreamOf(granted, table.uri, place.column) : [];
  });
  const columns = new Map(found.flatMap((each) => each.columns).map((each) => [`${each.table} ${each.column}`, each]));
  const tables = new Set(found.flatMap((each) => each.tables));
  return {
    columns: Array.from(columns.values(), ({ table, column }) => ({ uri: table, table: shortNameOf(table), column })),
    tables: Array.from(tables, (uri) => ({ uri, name: shortNameOf(uri) })),
    dag_ids: [...new Set(found.flatMap((each) => each.dagIds))],
  };
}

/** Null for another team's run. */
export function describeWrite(write: Write | null, { granted }: Scope): WriteView | null {
  if (!write || !granted.has(write.dagId)) return null;
  const { dagId, runId, taskId, endedAt, basis } = write;
  return { dag_id: dagId, run_id: runId, task_id: taskId, at: formatInstant(endedAt), basis };
}

/** A sentence. It names the run, so it is only for those who may read its DAG. */
export function wordsForWrite({ dagId, runId, taskId, basis }: Write): string {
  if (basis === 'running') return `Run ${runId} of ${dagId}, which writes the table, was under way.`;
  if (basis === 'last_run') return `It followed run ${runId} of ${dagId}, which writes the table.`;
  return `The table was last written by run ${runId} of ${dagId}${taskId ? `, in task ${taskId}` : ''}.`;
}
