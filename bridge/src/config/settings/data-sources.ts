import { z } from 'zod';
import type { DatabaseTarget } from '../../support/database-target.ts';
import { messageOf } from '../../support/errors.ts';
import { parseDatabaseUrl } from '../database-url.ts';
import { type AssetType, groupValues, monitorFields, rowFilterFields } from '../monitor-fields.ts';
import { modeOf, refineMonitor } from '../monitor-rules.ts';
import { didYouMean, nearestMatch } from '../nearest-match.ts';
import { defineGroup, section, variable } from '../setting.ts';
import { integer } from '../value-types.ts';
import { label, slug } from './channels.ts';

const name = label(250);
const HOST = /^(\[[\da-f:.]+\]|[\p{L}\d_.-]+)(:\d{1,5})?$/iu;

const tableEntry = z.strictObject({
  table: name.describe('`schema.table` or `table`; `*` stands for any text'),
  written_by: z.array(name).default([]).describe('DAG ids. Those who may read one of them see the table'),
  owner: name.optional(),
  domain: name.optional().describe("Groups quality scores; the source's domain, or else the schema, unless given"),
  tags: z.array(name).default([]),
});

const sourceEntry = z.strictObject({
  name: slug.describe('Assets and their ids belong to this name, so keep it'),
  url: z.string().describe('A [database URL](databases.md#urls), for a user who may only read'),
  aliases: z
    .array(label(1000))
    .default([])
    .describe('Other `host:port`s under which Airflow knows the server; for SQLite, other paths of the file'),
  schemas: z.array(name).min(1).optional().describe("Every schema on PostgreSQL, and the URL's on MySQL, unless given"),
  domain: name.optional(),
  statement_timeout_seconds: z.number().min(0.1).max(3600).default(30),
  max_connections: z.int().min(1).max(20).default(2).describe('How many queries each bridge runs there at once'),
  discover_every_minutes: z.int().min(1).max(10_080).default(15).describe("Also after each writer's run"),
  tables: z.array(tableEntry).default([]).describe('Facts about tables. A later entry wins; lists add up'),
});

function assetTypeOf(entry: Partial<Record<'dag' | 'column' | 'table' | 'schema', string>>): AssetType {
  if (entry.dag) return 'data_job';
  if (entry.table) return entry.column ? 'property' : 'dataset';
  return entry.schema ? 'collection' : 'source';
}

const monitorEntry = z
  .strictObject({
    ...monitorFields,
    source: slug.optional().describe('The name of a data source'),
    schema: name.optional().describe('For a monitor of a whole schema'),
    table: name.optional().describe('`schema.table`, or `table` where only one schema has it'),
    column: name.optional(),
    dag: name.optional().describe('For `job_failure`, in place of the above'),
    incident_level: monitorFields.incident_level.default('warning'),
    notify: monitorFields.notify.default(true),
    row_creation: z.strictObject({ ...rowFilterFields, metric_column: name.optional() }).optional(),
    grouping: z
      .strictObject({
        group_by: name.describe('A column of the table'),
        groups: groupValues.default([]).describe('Every value, unless given'),
        group_mapping: z
          .strictObject({
            table: name.describe('The table of labels'),
            mapping_column: name.describe('Its column of labels'),
            group_by_field_name: name.describe('Its column of raw values'),
          })
          .optional(),
      })
      .optional(),
  })
  .superRefine((entry, context) => {
    const { dag, source, schema, table, column, row_creation, grouping } = entry;
    const refuse = (message: string) => context.addIssue({ code: 'custom', message });
    if (dag ? (source ?? schema ?? table ?? column) : !source) return refuse('give either a source or a dag');
    if (column && !table) return refuse('a column needs its table');
    const timeColumn: [string, boolean] = ['metric_column', row_creation?.metric_column !== undefined];
    refineMonitor({ ...entry, assetType: assetTypeOf(entry), timeColumn, isGrouped: Boolean(grouping) }, context);
  });

export type TableEntry = z.output<typeof tableEntry>;
export type MonitorEntry = z.output<typeof monitorEntry>;
export type SourceConfig = Omit<z.output<typeof sourceEntry>, 'url'> & { target: DatabaseTarget };

/** What makes a declared monitor the same one after an edit, so that it keeps its id and history. */
export const identityOf = (entry: MonitorEntry): string =>
  JSON.stringify([
    entry.source ?? entry.dag,
    entry.schema,
    entry.table,
    entry.column,
    entry.test_type,
    modeOf(entry),
    entry.name,
  ]);

function readSource({ url, ...entry }: z.output<typeof sourceEntry>, cwd: string, warn: (cause: string) => void) {
  const target = parseDatabaseUrl(url, { cwd, warn });
  const isFile = target.dialect === 'sqlite';
  if (!entry.aliases.every((alias) => (isFile ? alias.startsWith('/') : HOST.test(alias))))
    throw new Error(isFile ? 'an alias is an absolute path' : 'an alias is a host, or host:port');
  if (isFile && entry.schemas) throw new Error('SQLite has no schemas');
  return { ...entry, target };
}

export const dataSources = defineGroup({
  title: 'Data monitors',
  notes: 'See [Data monitors](data-monitors.md).',
  settings: {
    retentionDays: variable('DATA_RETENTION_DAYS', integer(1), {
      default: '90',
      description: "How long monitors' results, schema changes and dropped tables are kept.",
    }),
    sources: section('data_sources', z.array(sourceEntry).default([]), {
      description: 'The databases whose tables monitors check.',
      example: `data_sources:
  - name: warehouse
    url: postgresql://watcher:\${WAREHOUSE_PASSWORD}@10.0.4.7:5432/analytics
    aliases: [warehouse.internal:5432]
    schemas: [sales]
    tables:
      - table: sales.orders
        written_by: [sales_orders]
        owner: sales
        domain: Revenue
`,
      describe: (sources) => JSON.stringify(sources.map((source) => source.name)),
    }),
    monitors: section('data_monitors', z.array(monitorEntry).default([]), {
      description: 'Monitors as code, with the fields of the API. They cannot be changed in the app.',
      example: `data_monitors:
  - name: The order load succeeds
    dag: sales_orders
    test_type: job_failure
`,
    }),
  },
  build({ retentionDays, sources: entries, monitors }, { problem, warn, cwd }) {
    const names = entries.map((entry) => entry.name);
    const sources = entries.flatMap((entry, index): SourceConfig[] => {
      try {
        if (names.indexOf(entry.name) !== index) throw new Error('another source has this name');
        return [readSource(entry, cwd, (cause) => warn('sources', `${entry.name}: ${cause}`))];
      } catch (error) {
        problem('sources', `${entry.name}: ${messageOf(error)}`);
        return [];
      }
    });
    const seen = new Set<string>();
    for (const monitor of monitors) {
      const { name, source } = monitor;
      if (source && !names.includes(source))
        problem('monitors', `${name}: there is no data source ${source}${didYouMean(nearestMatch(source, names))}`);
      if (seen.has(identityOf(monitor))) problem('monitors', `${name}: it is declared twice`);
      seen.add(identityOf(monitor));
    }
    return { retentionDays, sources, monitors };
  },
});
