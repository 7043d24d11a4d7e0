// The tests that judge what Watcher already knows.
import type { TestType } from '../../../config/monitor-fields.ts';
import { listed } from '../../common/wording.ts';
import type { SchemaChange } from '../../data-sources/catalog/changes.store.ts';
import { nameOf, type Place } from '../../data-sources/catalog/places.ts';
import { type ChangeKind, describeDifference } from '../../data-sources/catalog/schema-diff.ts';
import { capitalized } from '../../data-sources/data-sources.views.ts';
import type { MonitorsContext } from '../context.ts';
import { blank, type Monitor, type Outcome } from '../monitor.ts';

/** `schema_drift` watches them all. A rename both takes a name away and brings one. */
const WATCHED: Partial<Record<TestType, ChangeKind[]>> = {
  table_addition: ['table_added'],
  table_deletion: ['table_dropped'],
  column_addition: ['column_added', 'column_renamed'],
  column_deletion: ['column_dropped', 'column_renamed'],
  column_type_change: ['type_widened', 'type_narrowed', 'type_incompatible'],
};

const contains = (outer: Place, inner: Place): boolean =>
  (['source', 'schema', 'table'] as const).every((part) => (outer[part] ?? inner[part]) === inner[part]);

/** Those of the changes that a schema drift monitor fails on. */
const changesWatchedBy = ({ spec, createdAt }: Monitor, changes: SchemaChange[]): SchemaChange[] =>
  changes.filter(
    ({ kind, place, seenAt }) =>
      seenAt >= createdAt && contains(spec.place, place) && (WATCHED[spec.test_type]?.includes(kind) ?? true),
  );

export const sourceIsGone = ({ source }: Place): Outcome =>
  blank('error', `The source ${source} is no longer configured`);

function checkJob({ snapshot }: MonitorsContext, dagId: string): Outcome {
  if (!snapshot.dags.get(dagId)?.isActive) return blank('error', `Airflow has no DAG ${dagId}`);
  const run = snapshot.latestRuns.get(dagId)?.finished;
  if (!run) return blank('no_data', 'No run has finished');
  const failedCount = Number(run.state === 'failed');
  const outcome = failedCount
    ? blank('failed', `Run ${run.runId} failed`)
    : blank('passed', `Run ${run.runId} succeeded`);
  return { ...outcome, value: failedCount, failedCount, totalCount: 1 };
}

function checkDrift({ catalog }: MonitorsContext, monitor: Monitor, standing: SchemaChange[]): Outcome {
  const { place } = monitor.spec;
  if (!catalog.sources.has(place.source ?? '')) return sourceIsGone(place);
  const changes = changesWatchedBy(monitor, standing).reverse();
  if (changes[0]) {
    const clauses = changes.map((change) =>
      place.table === undefined
        ? `in ${nameOf(change.place)}, ${describeDifference(change)}`
        : describeDifference(change),
    );
    const count = changes.length;
    return {
      ...blank('failed', capitalized(listed(clauses))),
      value: count,
      failedCount: count,
      eventAt: changes[0].seenAt,
    };
  }
  const source = catalog.statusOf(place.source);
  if (!source || source.latency_ms === null)
    return { ...blank('error', source?.message ?? 'The source has not been read'), fault: 'unreachable' };
  if (!catalog.has(place)) return blank('error', `There is no ${nameOf(place)} that the source's user may read`);
  return { ...blank('passed', 'Nothing has changed'), value: 0, failedCount: 0 };
}

export function checkPassively(context: MonitorsContext, monitor: Monitor, standing: SchemaChange[]): Outcome {
  const { dagId } = monitor.spec.place;
  return dagId === undefined ? checkDrift(context, monitor, standing) : checkJob(context, dagId);
}
