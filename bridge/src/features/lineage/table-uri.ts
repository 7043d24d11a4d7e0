// OpenLineage names a table by a namespace and a dotted name, Airflow by a URI. Both become the one spelling here.
import type { TableUri } from './lineage.ts';

const SCHEME_SYNONYMS = new Map(Object.entries({ postgresql: 'postgres', mariadb: 'mysql', s3a: 's3', s3n: 's3' }));
const DEFAULT_PORTS = new Map(Object.entries({ postgres: 5432, mysql: 3306, trino: 8080, redshift: 5439 }));
const DATABASE_SCHEMES = new Set([
  ...DEFAULT_PORTS.keys(),
  ...['awsathena', 'bigquery', 'cassandra', 'clickhouse', 'databricks', 'db2', 'hive', 'mssql', 'oracle', 'presto'],
  ...['snowflake', 'sqlite', 'sqlserver', 'teradata', 'vertica'],
]);
const URI = /^([a-z][a-z\d+.-]*):\/\/(?:[^/]*@)?([^/]*)(.*)$/is;
/** Here the part before `@` is a container, not a login. */
const CONTAINER_SCHEMES = /^(abfs|wasb)s?:/i;

function schemeOf(uri: string): string {
  const scheme = uri.slice(0, Math.max(0, uri.indexOf('://'))).toLowerCase();
  return SCHEME_SYNONYMS.get(scheme) ?? scheme;
}

export const isDatabaseTable = (uri: TableUri): boolean => DATABASE_SCHEMES.has(schemeOf(uri));

/** Leaves `%25` alone, so that doing it twice changes nothing. */
function withoutEscapes(path: string): string {
  try {
    return path.includes('%') ? decodeURI(path.replaceAll('%25', '%2525')) : path;
  } catch {
    return path;
  }
}

/** Without a login or a closing slash, and with the default port. What is no URI, such as an asset's name, stays. */
export function normalizeUri(uri: string): TableUri {
  const [, , host, path = ''] = URI.exec(uri) ?? [];
  if (host === undefined || CONTAINER_SCHEMES.test(uri)) return uri;
  const scheme = schemeOf(uri);
  const port = DEFAULT_PORTS.has(scheme) && !/:\d+$/.test(host) ? `:${DEFAULT_PORTS.get(scheme)}` : '';
  const place = DEFAULT_PORTS.has(scheme) ? host.toLowerCase() + port : host;
  const normal = `${scheme}://${place}${withoutEscapes(path).replace(/(?<!\/)\/+$/, '')}`;
  return normal === uri ? uri : normal;
}

export function uriOfDataset({ namespace, name }: { namespace: string; name: string }): TableUri {
  if (namespace === 'bigquery') return normalizeUri(`bigquery://${name.replaceAll('.', '/')}`);
  const place = namespace === 'file' ? 'file://' : namespace.replace(/(?<![:/])\/$/, '');
  const path = isDatabaseTable(place) ? name.replaceAll('.', '/') : name.replace(/^\//, '');
  return normalizeUri(`${place}/${path}`);
}

/** `schema.table` for a table; the whole URI for anything else. */
export function shortNameOf(uri: TableUri): string {
  if (!isDatabaseTable(uri)) return uri;
  const parts = uri.slice(uri.indexOf('://') + 3).split('/');
  return parts.slice(schemeOf(uri) === 'sqlite' ? -1 : -2).join('.');
}
