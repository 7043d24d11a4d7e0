import { identityOf, type MonitorEntry } from '../../../config/settings/data-sources.ts';
import { messageOf, RequestError } from '../../../support/errors.ts';
import type { Instant } from '../../../support/time.ts';
import { INSTALLATION } from '../../alert-rules/authors.ts';
import type { Catalog } from '../../data-sources/catalog/catalog.ts';
import type { Place } from '../../data-sources/catalog/places.ts';
import type { MonitorsContext } from '../context.ts';
import type { MonitorSpec } from '../monitor.ts';
import { newState } from '../state.rules.ts';
import { redefine, resolveRecipients, specOf } from './definitions.ts';

/** A table that is not there yet gets the place that it would have, and its checks say that it is missing. */
function findTable(catalog: Catalog, source: string, name: string, givenSchema?: string): Place {
  const defaultSchema = catalog.sources.get(source)?.adapter.defaultSchema;
  if (givenSchema !== undefined) return { source, schema: givenSchema, table: name };
  const dot = name.indexOf('.');
  const likeliest =
    dot < 0
      ? { source, schema: defaultSchema, table: name }
      : { source, schema: name.slice(0, dot), table: name.slice(dot + 1) };
  if (catalog.tableAt(likeliest)) return likeliest;
  const alike = catalog
    .tables(source)
    .filter(({ place }) => [place.table, `${place.schema}.${place.table}`].includes(name));
  return alike.length === 1 && alike[0] ? { ...alike[0].place } : likeliest;
}

function placeOf(catalog: Catalog, { dag, source = '', schema, table, column }: MonitorEntry): Place {
  if (dag !== undefined) return { dagId: dag };
  return table === undefined ? { source, schema } : { ...findTable(catalog, source, table, schema), column };
}

async function declaredSpec(context: MonitorsContext, entry: MonitorEntry): Promise<MonitorSpec> {
  const { catalog, logger } = context;
  const { grouping, source = '' } = entry;
  const given = grouping?.group_mapping;
  const mapping = given && {
    labels: { ...findTable(catalog, source, given.table), column: given.mapping_column },
    keyColumn: given.group_by_field_name,
  };
  const recipients = await resolveRecipients(context, entry.custom_alerts).catch((error) => {
    if (!(error instanceof RequestError)) throw error;
    logger.error(`The custom_alerts of the monitor ${entry.name} are set aside: ${messageOf(error)}`);
    return [];
  });
  return specOf(entry, {
    recipients,
    place: placeOf(catalog, entry),
    timeColumn: entry.row_creation?.metric_column,
    grouping: grouping ? { column: grouping.group_by, groups: grouping.groups, mapping } : null,
  });
}

/** Brings the store into line with watcher.yaml. */
export async function declareMonitors(context: MonitorsContext, now: Instant): Promise<void> {
  const { config, monitors } = context;
  await context.refresh();
  const stored = await monitors.declaredIds();
  for (const entry of config.dataSources.monitors) {
    const identity = `declared ${identityOf(entry)}`;
    const definition = { identity, spec: await declaredSpec(context, entry), author: INSTALLATION };
    const id = stored.get(identity);
    stored.delete(identity);
    // From the start of time, so that its first check does not wait for a slot or a run.
    if (id === undefined) await monitors.create(definition, newState(0), true, now);
    else if (JSON.stringify(monitors.get(id)?.spec) !== JSON.stringify(definition.spec))
      await redefine(context, id, definition, now);
  }
  for (const id of stored.values()) await monitors.remove(id);
}
