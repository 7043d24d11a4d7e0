import type { SourceConfig, TableEntry } from '../../../config/settings/data-sources.ts';
import { Coalescer } from '../../../support/coalescer.ts';
import { compareText } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import type { TableUri } from '../../lineage/lineage.ts';
import type { Column } from '../adapters/adapter.ts';
import { DataSource } from '../data-source.ts';
import { idOf, type Place, urisOf } from './places.ts';
import { entriesFor } from './table-entries.ts';

/** How the last look at a source went. */
export interface SourceRow {
  name: string;
  /** Changes with every look. */
  stamp: number;
  /** Changes with the source's tables and schema changes. */
  catalog_stamp: number;
  /** Of what was looked at. Null until a look has succeeded. */
  fingerprint: string | null;
  status: 'HEALTHY' | 'DEGRADED' | 'DOWN';
  status_since: Instant;
  message: string | null;
  latency_ms: number | null;
  checked_at: Instant;
  /** The end of the writers' latest run as of that look. */
  covered_run_at: Instant;
}

export interface TableRow {
  source: string;
  schema_name: string;
  table_name: string;
  columns: string;
  dropped_at: Instant | null;
}

export interface Table {
  id: number;
  place: { source: string; schema: string; table: string };
  uri: TableUri;
  aliases: TableUri[];
  /** For a dropped table, the last that it had. */
  columns: Column[];
  droppedAt: Instant | null;
  writtenBy: string[];
  owner: string | null;
  domain: string;
  tags: string[];
}

export const domainOf = ({ domain, name, target }: SourceConfig, schema?: string): string =>
  domain ?? (target.dialect === 'sqlite' || schema === 'public' ? name : (schema ?? name));

/** Also for a table that is only named by a monitor. */
export function describeTable(
  config: SourceConfig,
  schema: string,
  table: string,
): Omit<Table, 'columns' | 'droppedAt'> {
  const place = { source: config.name, schema, table };
  const entries = entriesFor(config, schema, table);
  const all = (field: 'written_by' | 'tags') => [...new Set(entries.flatMap((entry) => entry[field]))];
  const last = (field: keyof TableEntry & ('owner' | 'domain')) => entries.findLast((entry) => entry[field])?.[field];
  const [uri = '', ...aliases] = urisOf(config, schema, table);
  return {
    ...{ id: idOf(place), place, uri, aliases, writtenBy: all('written_by'), tags: all('tags') },
    owner: last('owner') ?? null,
    domain: last('domain') ?? domainOf(config, schema),
  };
}

const keyOf = ({ source, schema, table }: Place): string => JSON.stringify([source, schema, table]);

/** The sources, and their tables as the store has them. */
export class Catalog {
  readonly sources: ReadonlyMap<string, DataSource>;
  /** Moves with the tables. */
  version = 0;
  private rows = new Map<string, SourceRow>();
  private readonly tablesBySource = new Map<string, Table[]>();
  private byId = new Map<number, Table>();
  private byPlace = new Map<string, Table>();
  private readonly loads = new Coalescer(() => this.load());

  constructor(private readonly services: Pick<Services, 'config' | 'store'>) {
    this.sources = new Map(services.config.dataSources.sources.map((config) => [config.name, new DataSource(config)]));
  }

  statusOf(source: string | undefined): SourceRow | undefined {
    return this.rows.get(source ?? '');
  }

  /** Dropped ones too, in the order of their names. */
  tables(source?: string): Table[] {
    const names = source === undefined ? [...this.sources.keys()] : [source];
    return names.flatMap((name) => this.tablesBySource.get(name) ?? []);
  }

  table(id: number): Table | undefined {
    return this.byId.get(id);
  }

  tableAt(place: Place): Table | undefined {
    return this.byPlace.get(keyOf(place));
  }

  /** Whether it was there at the last look. */
  has(place: Place): boolean {
    const { source = '', schema, table, column } = place;
    const isLive = (found?: Table) => found?.droppedAt === null;
    if (schema === undefined) return this.sources.has(source);
    if (table === undefined) return this.tables(source).some((each) => each.place.schema === schema && isLive(each));
    const found = this.tableAt(place);
    return isLive(found) && (column === undefined || !!found?.columns.some(({ name }) => name === column));
  }

  /** Takes in what any bridge has saved. */
  refresh(): Promise<void> {
    return this.loads.run();
  }

  private async load(): Promise<void> {
    if (this.sources.size === 0) return;
    const { reader } = this.services.store;
    const rows = new Map((await reader<SourceRow>('data_sources')).map((row) => [row.name, row]));
    const changed = new Map<string, Table[]>();
    for (const { name, config } of this.sources.values()) {
      if (rows.get(name)?.catalog_stamp === this.rows.get(name)?.catalog_stamp) continue;
      const stored = await reader<TableRow>('data_tables').where({ source: name });
      stored.sort((a, b) => compareText(a.schema_name, b.schema_name) || compareText(a.table_name, b.table_name));
      const toTable = (row: TableRow): Table => ({
        ...describeTable(config, row.schema_name, row.table_name),
        columns: JSON.parse(row.columns),
        droppedAt: row.dropped_at,
      });
      changed.set(name, stored.map(toTable));
    }
    this.rows = rows;
    if (changed.size === 0) return;
    for (const [name, tables] of changed) this.tablesBySource.set(name, tables);
    this.byId = new Map(this.tables().map((table) => [table.id, table]));
    this.byPlace = new Map(this.tables().map((table) => [keyOf(table.place), table]));
    this.version++;
  }
}
