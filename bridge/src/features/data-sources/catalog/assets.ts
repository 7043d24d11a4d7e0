import type { Scope } from '../../../auth/scope.ts';
import type { AssetType } from '../../../config/monitor-fields.ts';
import { compareText, memoizeByVersion } from '../../../support/collections.ts';
import type { Snapshot } from '../../../sync/snapshot.ts';
import type { Catalog, Table } from './catalog.ts';
import { idOf, type Place } from './places.ts';
import type { Writers } from './writers.ts';

const isLive = ({ droppedAt }: Table): boolean => droppedAt === null;

const columnsOf = ({ place, columns }: Table): Place[] => columns.map(({ name }) => ({ ...place, column: name }));

const schemasOf = (tables: Table[]): Place[] => [
  ...new Map(tables.map(({ place: { source, schema } }) => [`${source} ${schema}`, { source, schema }])).values(),
];

export function parentOf({ source, schema, table, column }: Place): Place | undefined {
  if (column !== undefined) return { source, schema, table };
  if (table !== undefined) return { source, schema };
  return schema === undefined ? undefined : { source };
}

/** The things that exist and can be monitored. */
export class Assets {
  /** Built when a column is first asked for by id, which only the editing of monitors does. */
  private readonly tableOfColumn: () => Map<number, Table>;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly catalog: Catalog,
    private readonly writers: Writers,
  ) {
    const entriesOf = (table: Table) => columnsOf(table).map((place) => [idOf(place), table] as const);
    this.tableOfColumn = memoizeByVersion(
      () => catalog.version,
      () => new Map(catalog.tables().filter(isLive).flatMap(entriesOf)),
    );
  }

  /** A source or a schema is listed for those who see a table in it. */
  list(scope: Scope, type: AssetType): Place[] {
    if (type === 'data_job') {
      const dags = scope.filter(this.snapshot.dags.values()).filter((dag) => dag.isActive);
      return dags.map(({ dagId }) => ({ dagId })).sort((a, b) => compareText(a.dagId, b.dagId));
    }
    const tables = this.writers.tablesIn(scope).filter(isLive);
    if (type === 'property') return tables.flatMap(columnsOf);
    if (type === 'dataset') return tables.map(({ place }) => place);
    if (type === 'collection') return schemasOf(tables);
    const sources = scope.isAll ? this.catalog.sources.keys() : new Set(tables.map(({ place }) => place.source));
    return Array.from(sources, (source) => ({ source }));
  }

  childrenOf(scope: Scope, id: number): Place[] {
    const table = this.catalog.table(id);
    if (table) return isLive(table) && this.writers.isIn(scope, table.place) ? columnsOf(table) : [];
    const places = [...this.list(scope, 'collection'), ...this.list(scope, 'dataset')];
    return places.filter((place) => idOf(parentOf(place) ?? {}) === id);
  }

  /** Undefined alike for what does not exist and what is out of scope. */
  find(scope: Scope, type: AssetType, id: number): Place | undefined {
    if (type !== 'property') return this.list(scope, type).find((place) => idOf(place) === id);
    const table = this.tableOfColumn().get(id);
    return table && this.childrenOf(scope, table.id).find((place) => idOf(place) === id);
  }
}
