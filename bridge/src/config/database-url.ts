import { resolve } from 'node:path';
import type { DatabaseTarget, FileTarget, ServerTarget } from '../support/database-target.ts';
import { MYSQL_TLS_PARAMETERS, mysqlTls, POSTGRES_TLS_PARAMETERS, postgresTls } from './database-tls.ts';
import { didYouMean, nearestMatch } from './nearest-match.ts';

export interface UrlContext {
  /** Relative paths start here. */
  cwd: string;
  warn?: (message: string) => void;
}

const DIALECTS = new Map<string, DatabaseTarget['dialect']>([
  ['postgresql', 'postgres'],
  ['postgres', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
  ['sqlite', 'sqlite'],
]);
const DEFAULT_PORTS = { postgres: 5432, mysql: 3306 };
const PARAMETERS = {
  postgres: ['host', 'port', 'user', 'password', 'dbname', 'options', ...POSTGRES_TLS_PARAMETERS],
  mysql: ['host', 'port', 'user', 'password', 'unix_socket', ...MYSQL_TLS_PARAMETERS],
};
// These tune Python's drivers; Watcher makes its own choice for each.
const TUNING_PARAMETER =
  /^(keepalives.*|.*_timeout|application_name|charset|client_encoding|binary_prefix|use_unicode)$/;
const ADDRESS =
  /^(?:\[(?<ipv6>[\da-f:.]+)\]|(?<name>[\p{L}\d_.%-]*))(?::(?<port>\d*))?(?:\/(?<path>[^@?]*))?(?:\?(?<query>(?:\w+=.*)?))?$/iu;

/** As lenient as Python's `unquote`: a `%` that starts no valid escape stands for itself. */
function percentDecode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** People leave `@`, `/`, `?` and `#` unescaped in passwords, so the address starts where the rest reads as one. */
function splitAddress(rest: string): { credentials: string; address: Record<string, string | undefined> } {
  const readings = [0, ...[...rest.matchAll(/@/g)].map((at) => at.index + 1)].flatMap((start) => {
    const address = ADDRESS.exec(rest.slice(start))?.groups;
    return address ? [{ credentials: rest.slice(0, Math.max(start - 1, 0)), address }] : [];
  });
  const reading = readings.find(({ address }) => address.path !== undefined) ?? readings[0];
  if (reading) return reading;
  throw new Error('expected one host and a numeric port, as in postgresql://user:password@host:5432/database');
}

/** Reads an SQLAlchemy URL, and the certificates it names. Its errors never repeat the URL, which holds a password. */
export function parseDatabaseUrl(url: string, context: UrlContext = { cwd: process.cwd() }): DatabaseTarget {
  const [, scheme, rest = ''] = /^([a-z]\w*)(?:\+\w+)?:\/\/(.*)$/i.exec(url.trim()) ?? [];
  if (!scheme) throw new Error('expected a URL such as postgresql://user:password@host:5432/database');
  const dialect = DIALECTS.get(scheme.toLowerCase());
  if (!dialect) throw new Error(`${scheme} is not a supported database; use postgresql, mysql, mariadb or sqlite`);
  return dialect === 'sqlite' ? fileTarget(rest, context) : serverTarget(dialect, rest, context);
}

function fileTarget(rest: string, { cwd }: UrlContext): FileTarget {
  const file = /^\/(?:file:)?([^?]+)/.exec(rest)?.[1];
  if (!file || file === ':memory:') throw new Error('expected the path of a file, as in sqlite:////absolute/file.db');
  return { dialect: 'sqlite', file: resolve(cwd, file) };
}

function serverTarget(dialect: ServerTarget['dialect'], rest: string, context: UrlContext): ServerTarget {
  const { credentials, address } = splitAddress(rest);
  const query = new URLSearchParams(address.query);
  for (const name of query.keys()) {
    if (PARAMETERS[dialect].includes(name) || TUNING_PARAMETER.test(name)) continue;
    context.warn?.(`the URL parameter ${name} is ignored${didYouMean(nearestMatch(name, PARAMETERS[dialect]))}`);
  }

  const [name = '', ...passwordParts] = credentials.split(':');
  const user = query.get('user') || percentDecode(name) || undefined;
  const password = query.get('password') || percentDecode(passwordParts.join(':')) || undefined;
  const host =
    query.get('unix_socket') || query.get('host') || address.ipv6 || percentDecode(address.name ?? '') || 'localhost';
  if (query.getAll('host').length > 1 || host.includes(',')) throw new Error('expected one host, not several');
  const port = Number(query.get('port') || address.port || DEFAULT_PORTS[dialect]);
  if (!Number.isInteger(port) || port < 1 || port > 65535) throw new Error('the port must be from 1 to 65535');
  const database = query.get('dbname') || percentDecode(address.path ?? '') || (dialect === 'postgres' && user);
  if (!database) throw new Error('the URL names no database; add /<name> after the host');

  const tls = host.startsWith('/') ? undefined : (dialect === 'postgres' ? postgresTls : mysqlTls)(query, context.cwd);
  const schema = firstSchemaOf(query.get('options') ?? '');
  return { dialect, host, port, user, password, database, ...(tls && { tls }), ...(schema && { schema }) };
}

/** Airflow creates its tables in the first schema of the search path. */
function firstSchemaOf(options: string): string | undefined {
  const path = /(?:-c\s*|--)search[_-]path=((?:\\.|\S)+)/.exec(options)?.[1] ?? '';
  return path
    .replace(/\\(.)/g, '$1')
    .split(',')
    .map((name) => /^\s*(["'])(.*)\1\s*$/.exec(name)?.[2] ?? name.trim().toLowerCase())
    .find((name) => name !== '$user');
}

/** For display: what the URL was understood to mean, without the password. */
export function describeTarget(target: DatabaseTarget): string {
  if (target.dialect === 'sqlite') return `sqlite:///${target.file}`;
  const { dialect, user, password, host, port, database, tls, schema } = target;
  const login = user ? `${user}${password ? ':***' : ''}@` : '';
  const security = !tls ? 'no TLS' : tls.optional ? 'TLS if offered' : `TLS, verify ${tls.verify}`;
  const address = host.includes(':') ? `[${host}]` : host;
  return `${dialect}://${login}${address}:${port}/${database} (${security}${schema ? `, schema ${schema}` : ''})`;
}
