import { AirflowDatabaseError, type DatabaseFault } from '../database.ts';

const CONNECTION_LOST = "The connection to Airflow's database was lost";

/** Matched in order against `<code> <message>`. Codes are Node's, SQLSTATEs, MySQL's names or numbers, and SQLite's. */
const CAUSES: [pattern: RegExp, fault: DatabaseFault, message: string][] = [
  [/^(57014|1969|3024|ER_(STATEMENT|QUERY)_TIMEOUT) /, 'timeout', "A query on Airflow's database ran out of time"],
  [/^(55P03|40P01|ER_LOCK_\w+|SQLITE_(BUSY|LOCKED)\w*) /, 'timeout', "A table in Airflow's database is locked"],
  [/^40001 /, 'timeout', "The replica of Airflow's database cancelled a query in order to catch up"],
  [/^KnexTimeoutError /, 'timeout', "Every connection to Airflow's database is busy"],
  [
    /^(28...|ER_ACCESS_DENIED\w*|ER_HOST_NOT_PRIVILEGED) |^(08P01|Error) .*(authentication|SASL|no such user)/,
    'denied',
    "Airflow's database refused the login: check the user, the password, and whether it requires TLS",
  ],
  [
    /^(42501|ER_(DB|TABLE|COLUMN)ACCESS_DENIED_ERROR) /,
    'denied',
    "Watcher's database user lacks the SELECT privilege on one of Airflow's tables",
  ],
  [/^(25006|1792|ER_CANT_EXECUTE_IN_READ_ONLY\w+|SQLITE_READONLY) /, 'denied', "Airflow's database is open read-only"],
  [/^(3D000|ER_BAD_DB_ERROR) |^08P01 no such database/, 'schema', 'The server has no database of the configured name'],
  [
    /^(42P01|42703|3F000|ER_NO_SUCH_TABLE|ER_BAD_FIELD_ERROR) |^SQLITE_ERROR no such (table|column)/,
    'schema',
    "A table or column is missing from Airflow's database: check the schema setting, and that Airflow has migrated it",
  ],
  [/^SQLITE_(NOTADB|CORRUPT) /, 'schema', "Airflow's database file is damaged, or is not an SQLite database"],
  [
    /^SQLITE_CANTOPEN|directory does not exist|^\S+ SQLite cannot open/,
    'unreachable',
    "Airflow's database file cannot be opened",
  ],
  [/server does not support (SSL|secure)/i, 'unreachable', "TLS is required, but Airflow's database does not offer it"],
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID |does not match certificate/,
    'unreachable',
    "The TLS certificate of Airflow's database is for another host name",
  ],
  [/certificate has expired/, 'unreachable', "The TLS certificate of Airflow's database has expired"],
  [
    /self.signed certificate|unable to (verify|get).* certificate|certificate signature/,
    'unreachable',
    "The TLS certificate of Airflow's database is not signed by a trusted CA",
  ],
  [/^(ERR_(SSL|TLS|OSSL)_\w+|HANDSHAKE_SSL_ERROR) /, 'unreachable', "The TLS handshake with Airflow's database failed"],
  [/^(ENOTFOUND|EAI_AGAIN) /, 'unreachable', "The host name of Airflow's database does not resolve"],
  [/^(ECONNREFUSED|ENOENT) /, 'unreachable', "Airflow's database is not accepting connections"],
  [
    /^(ETIMEDOUT|EHOSTUNREACH|ENETUNREACH) |^Error (timeout expired|.*connection timeout)/,
    'unreachable',
    "Airflow's database does not answer",
  ],
  [
    /^(53300|ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS) /,
    'unreachable',
    "Airflow's database has no free connection",
  ],
  [/^(57P03|ER_SERVER_SHUTDOWN) /, 'unreachable', "Airflow's database is starting or shutting down"],
  [/^(08...|57P0.|25P03|1927|ECONNRESET|EPIPE|PROTOCOL_CONNECTION_LOST) /, 'unreachable', CONNECTION_LOST],
  [/^Error .*(Connection terminated|not queryable|closed state|connection is closed)/, 'unreachable', CONNECTION_LOST],
];

/** A driver's own message can hold SQL, an address or a user name, so it stays in `cause`, for the log. */
export function toDatabaseError(cause: unknown): AirflowDatabaseError {
  if (cause instanceof AirflowDatabaseError) return cause;
  const { code, errno, name, message } = Object(cause) as NodeJS.ErrnoException;
  // mysql2 names MariaDB's own error numbers after unrelated errors of MySQL.
  const label = errno === 1969 || errno === 1927 ? errno : (code ?? errno ?? name);
  const known = CAUSES.find(([pattern]) => pattern.test(`${label} ${message}`));
  if (known) return new AirflowDatabaseError(known[1], known[2], { cause });
  return new AirflowDatabaseError('other', `A query on Airflow's database failed (${label})`, { cause });
}

export const isConnectionLost = (error: AirflowDatabaseError): boolean => error.message === CONNECTION_LOST;
