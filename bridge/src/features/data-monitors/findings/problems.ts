// The findings of monitors and schema changes, each with what is needed to find its cause.
import { Scope } from '../../../auth/scope.ts';
import { DRIFT_TESTS, isAmong } from '../../../config/monitor-fields.ts';
import { groupBy } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import { reachOf } from '../../alert-rules/authors.ts';
import type { AddressedFinding } from '../../alerts/alert.ts';
import { listed } from '../../common/wording.ts';
import type { SchemaChange, Write } from '../../data-sources/catalog/changes.store.ts';
import { idOf, nameOf, type Place, tableOf } from '../../data-sources/catalog/places.ts';
import { describeDifference } from '../../data-sources/catalog/schema-diff.ts';
import { connectorIdOf } from '../../data-sources/connectors.ts';
import { downstreamOf, wordsForWrite } from '../../data-sources/impact.ts';
import type { MonitorsContext } from '../context.ts';
import { type Monitor, measureOf, type Trouble } from '../monitor.ts';
import { summaryOf } from './wording.ts';

export interface DataProblem {
  /** The second, if any, tells the monitor's own team of what another team's run did. */
  findings: AddressedFinding[];
  /** The table, or the columns of it that are hit. */
  places: Place[];
  write: Write | null;
  noticedAt: Instant;
  nature: 'change' | 'bad data' | 'no check';
  /** The key of a finding of another kind that would explain it. */
  outerCause?: string;
}

/** Facts: `subject`, `dataset_id` and `columns` (empty for the whole table). */
function factsOf(places: Place[]): AddressedFinding['facts'] {
  const [place = {}] = places;
  return {
    subject: nameOf(places.length === 1 ? place : tableOf(place)),
    dataset_id: place.table === undefined ? null : idOf(tableOf(place)),
    columns: places.flatMap(({ column }) => column ?? []),
  };
}

const runOf = (write: Write | null, dagId: string | null) =>
  write?.dagId === dagId ? { runId: write.runId, taskId: write.taskId ?? undefined } : {};

/** One for the high changes that one look found in one table. */
export function problemsOfChanges(context: MonitorsContext, standing: SchemaChange[]): DataProblem[] {
  const high = standing.filter(({ severity }) => severity === 'high');
  return Array.from(
    groupBy(high, ({ tableId, seenAt }) => `${tableId} ${seenAt}`),
    ([key, changes]): DataProblem => {
      const [{ place, write, seenAt }] = changes as [SchemaChange];
      const places = changes.map(({ column }) => ({ ...place, column: column ?? undefined }));
      const dagId = write?.dagId ?? context.writers.of(place)[0] ?? null;
      // A scratch table that no pipeline touches should wake nobody.
      const isUsed = dagId !== null || downstreamOf(context, Scope.all, places).dag_ids.length > 0;
      const finding: AddressedFinding = {
        ...{ key: `schema_change ${dagId ?? '*'} ${key}`, kind: 'schema_change', dagId, since: seenAt },
        ...runOf(write, dagId),
        severity: isUsed ? 'critical' : 'warning',
        summary: `In ${nameOf(place)}, ${listed(changes.map(describeDifference))}.${write ? ` ${wordsForWrite(write)}` : ''}`,
        facts: factsOf(places),
      };
      return { findings: [finding], places, write, noticedAt: seenAt, nature: 'change' };
    },
  );
}

function outerCauseOf({ spec: { place }, state }: Monitor, trouble: Trouble): string | undefined {
  if (place.dagId !== undefined) return `run_failed ${place.dagId}`;
  const isCutOff = trouble.status === 'error' && state.last?.fault === 'unreachable';
  return isCutOff ? `connector_down * ${connectorIdOf(place.source ?? '')}` : undefined;
}

/** Facts, beside those above: `monitor_id`, `measure`, `test_type`, and `metric` for a row count. */
export async function problemOfMonitor(
  context: MonitorsContext,
  monitor: Monitor,
  trouble: Trouble,
): Promise<DataProblem> {
  const { id, spec } = monitor;
  const { place, test_type, incident_level } = spec;
  const { status, since, noticedAt } = trouble;
  const isDrift = isAmong(DRIFT_TESTS, test_type) && status === 'failed';
  const kind = isDrift ? 'schema_change' : 'data_quality';
  const write = status === 'error' ? null : trouble.write;
  const findingFor = (dagId: string | null): AddressedFinding => ({
    key: `${kind} ${dagId ?? '*'} monitor ${id} ${measureOf(spec)} ${isDrift ? since : status}`,
    ...{ kind, dagId, since },
    ...runOf(write, dagId),
    severity: status !== 'failed' && incident_level === 'critical' ? 'warning' : incident_level,
    summary: summaryOf(spec, trouble, dagId === null ? Scope.all : Scope.of([dagId])),
    facts: {
      ...factsOf([place]),
      ...{ monitor_id: id, measure: measureOf(spec), test_type },
      ...(test_type === 'volume' && status === 'failed' && { metric: 'row_count' }),
    },
  });

  const writerIds = context.writers.of(place);
  const blamed = findingFor(write?.dagId ?? writerIds[0] ?? null);
  const findings = [blamed];
  const author = await context.monitors.authorOf(id);
  const reach = author ? reachOf(author) : Scope.none;
  const ownId = writerIds.find((dagId) => reach.has(dagId));
  const reachesBlamed = blamed.dagId === null ? reach.isAll : reach.has(blamed.dagId);
  const own = reachesBlamed ? blamed : ownId === undefined ? undefined : findingFor(ownId);
  if (own && own !== blamed) findings.push(own);
  if (own && spec.notify && spec.recipients.length > 0) own.recipients = spec.recipients;

  const nature = status === 'error' ? 'no check' : 'bad data';
  return { findings, places: [place], write, noticedAt, nature, outerCause: outerCauseOf(monitor, trouble) };
}
