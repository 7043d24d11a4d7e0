import { hash } from 'node:crypto';
import type { AssetType } from '../../../config/monitor-fields.ts';
import type { SourceConfig } from '../../../config/settings/data-sources.ts';
import type { TableUri } from '../../lineage/lineage.ts';
import { normalizeUri } from '../../lineage/table-uri.ts';

/** An asset by its names: a DAG, or a source and as much below it as is given. */
export interface Place {
  dagId?: string;
  source?: string;
  schema?: string;
  table?: string;
  column?: string;
}

export function typeOf({ dagId, schema, table, column }: Place): AssetType {
  if (dagId !== undefined) return 'data_job';
  if (table !== undefined) return column === undefined ? 'dataset' : 'property';
  return schema === undefined ? 'source' : 'collection';
}

/**
 * It follows from the names, so it is the same on every bridge, after any restore, and when a dropped column returns.
 * At 48 bits it is exact in JSON and in a spreadsheet.
 */
export const idOf = ({ dagId, source, schema, table, column }: Place): number =>
  Number.parseInt(hash('sha256', JSON.stringify([dagId, source, schema, table, column])).slice(0, 12), 16);

export const tableOf = ({ source, schema, table }: Place): Place => ({ source, schema, table });

/** `sales.orders.amount`. SQLite's only schema is left out. */
export function nameOf({ dagId, source = '', schema, table, column }: Place): string {
  const path = [schema === 'main' && table !== undefined ? undefined : schema, table, column];
  return dagId ?? (path.filter((name) => name !== undefined).join('.') || source);
}

/** Under the URL's own address first, then under each alias. */
export function urisOf({ target, aliases }: SourceConfig, schema: string, table: string): TableUri[] {
  if (target.dialect === 'sqlite')
    return [target.file, ...aliases].map((file) => normalizeUri(`sqlite://${file}/${table}`));
  const { dialect, host, port, database } = target;
  const ownHost = host.startsWith('/') ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  const path = [...(dialect === 'postgres' ? [database] : []), schema, table].join('/');
  const addresses = [ownHost, ...aliases].map((name) => (/:\d+$/.test(name) ? name : `${name}:${port}`));
  return [...new Set(addresses.map((address) => normalizeUri(`${dialect}://${address}/${path}`)))];
}
