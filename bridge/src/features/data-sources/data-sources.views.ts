import type { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import type { Scope } from '../../auth/scope.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { parentOf } from './catalog/assets.ts';
import type { SchemaChange } from './catalog/changes.store.ts';
import { kindOf } from './catalog/column-types.ts';
import { idOf, nameOf, type Place, typeOf } from './catalog/places.ts';
import { describeDifference } from './catalog/schema-diff.ts';
import { connectorsOf } from './connectors.ts';
import type { SourcesContext } from './context.ts';
import type { assetSchema, changeSchema, placeSchema, sourceSchema } from './data-sources.schemas.ts';
import { describeWrite, downstreamOf } from './impact.ts';

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function describePlace({ writers }: SourcesContext, place: Place): z.output<typeof placeSchema> {
  const { dagId = null, source = null, schema = null, table = null, column = null } = place;
  const dataset = writers.tableAt(place);
  return {
    ...{ id: idOf(place), type: typeOf(place), name: dagId ?? column ?? table ?? schema ?? source ?? '' },
    ...{ full_name: nameOf(place), source, schema, table, column, dag_id: dagId },
    ...{ dataset_id: dataset?.id ?? null, uri: dataset?.uri ?? null },
  };
}

export function describeAsset(context: SourcesContext, place: Place, caller: Caller): z.output<typeof assetSchema> {
  const { catalog, writers } = context;
  const table = catalog.tableAt(place);
  const column = table?.columns.find(({ name }) => name === place.column);
  const dialect = catalog.sources.get(place.source ?? '')?.adapter.dialect;
  const parent = parentOf(place);
  return {
    ...describePlace(context, place),
    parent_id: parent ? idOf(parent) : null,
    data_type: column?.type ?? null,
    kind: column && dialect ? kindOf(column.type, dialect) : null,
    is_nullable: column?.isNullable ?? null,
    written_by: table ? writers.ofTable(table).filter((dagId) => caller.scope.has(dagId)) : [],
    owner: table?.owner ?? null,
    domain: table?.domain ?? null,
    tags: table?.tags ?? [],
    can_edit: writers.mayEdit(caller, place),
  };
}

/** Sources are shared connectors, and so only for those who see every DAG. */
export function describeSources(
  { catalog }: SourcesContext,
  scope: Scope,
  now: Instant,
): z.output<typeof sourceSchema>[] {
  return (scope.granted.isAll ? connectorsOf(catalog, now) : []).map((connector) => ({
    name: connector.name,
    type: connector.type ?? '',
    status: now > connector.validUntil ? 'UNKNOWN' : connector.status,
    message: connector.message,
    checked_at: formatInstant(connector.checkedAt),
  }));
}

export function describeChange(
  context: SourcesContext,
  change: SchemaChange,
  scope: Scope,
): z.output<typeof changeSchema> {
  const { id, place, column, kind, severity, before, after } = change;
  return {
    ...{ id, dataset_id: change.tableId, ...place, column, kind, severity, before, after },
    full_name: nameOf(place),
    uri: context.writers.tableAt(place)?.uri ?? null,
    summary: `${capitalized(describeDifference(change))}.`,
    seen_at: formatInstant(change.seenAt),
    undone_at: formatInstant(change.undoneAt),
    last_write: describeWrite(change.write, scope),
    written_by: context.writers.of(place).filter((dagId) => scope.granted.has(dagId)),
    downstream: downstreamOf(context, scope, [{ ...place, column: column ?? undefined }]),
  };
}
