import { createRequire } from 'node:module';
import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import type { Knex } from 'knex';
import type { ServerTarget } from '../database-target.ts';

const APPLICATION_NAME = 'airflow-watcher';
const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_DELAY_MS = 30_000;

const require = createRequire(import.meta.url);

export interface ServerConnectionOptions {
  client: typeof Knex.Client;
  connection: Knex.PgConnectionConfig | Knex.MySql2ConnectionConfig;
}

/**
 * What knex needs to reach a server: `knex({ ...serverConnectionOptions(target), pool })`. `connection` alone also suits
 * the bare driver, but only `client` falls back to plain text where TLS is optional. `target.schema` is left to the
 * caller, since a pooler would not keep it.
 */
export function serverConnectionOptions(
  target: ServerTarget,
  { connectTimeoutMs = CONNECT_TIMEOUT_MS } = {},
): ServerConnectionOptions {
  const options = target.dialect === 'postgres' ? postgresOptions : mysqlOptions;
  return { client: dialectFor(target), connection: options(target, connectTimeoutMs) };
}

const isSocket = (target: ServerTarget): boolean => target.host.startsWith('/');

function tlsOptions(target: ServerTarget): ConnectionOptions | undefined {
  if (!target.tls || isSocket(target)) return undefined;
  const { ca, cert, key, verify } = target.tls;
  return {
    ca,
    cert,
    key,
    rejectUnauthorized: verify !== 'none',
    // Left alone, pg checks an IP address against the name "localhost".
    checkServerIdentity: (_name, peer) => (verify === 'full' ? checkServerIdentity(target.host, peer) : undefined),
  };
}

function postgresOptions(target: ServerTarget, connectTimeoutMs: number): Knex.PgConnectionConfig {
  const { host, port, user, password, database } = target;
  return {
    host,
    port,
    user,
    password,
    database,
    ssl: tlsOptions(target) ?? false,
    application_name: APPLICATION_NAME,
    connectionTimeoutMillis: connectTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_DELAY_MS,
  };
}

function mysqlOptions(target: ServerTarget, connectTimeoutMs: number): Knex.MySql2ConnectionConfig {
  const { host, port, user, password, database } = target;
  const tls = tlsOptions(target);
  const verifyIdentity = tls !== undefined && target.tls?.verify === 'full';
  const options = {
    ...(isSocket(target) ? { socketPath: host } : { host, port }),
    user,
    password,
    database,
    ssl: tls && { ...tls, verifyIdentity },
    ...(verifyIdentity && isIP(host) && { stream: () => socketNamedByAddress(target) }),
    charset: 'utf8mb4',
    connectAttributes: { program_name: APPLICATION_NAME },
    connectTimeout: connectTimeoutMs,
    enableKeepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_DELAY_MS,
  };
  return options as Knex.MySql2ConnectionConfig;
}

/** mysql2 takes no identity check of ours and gives Node no name for an IP address; Node then reads the socket's. */
function socketNamedByAddress({ host, port }: ServerTarget): Socket {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY_MS });
  return Object.assign(socket, { _host: host });
}

const serverLacksTls = (error: unknown): boolean =>
  error instanceof Error && /server does not support (SSL|secure)|no pg_hba.conf entry/i.test(error.message);

function dialectFor(target: ServerTarget): typeof Knex.Client {
  const Dialect: typeof Knex.Client = require(
    `knex/lib/dialects/${target.dialect === 'postgres' ? 'postgres' : 'mysql2'}/index.js`,
  );
  return class extends Dialect {
    override async acquireRawConnection(): Promise<unknown> {
      try {
        return await super.acquireRawConnection();
      } catch (error) {
        if (!target.tls?.optional || !serverLacksTls(error)) throw error;
        // Knex hides the password from enumeration, so a spread alone would lose it.
        const connectionSettings = { ...this.connectionSettings, password: target.password, ssl: false };
        const plain = Object.assign(Object.create(this), { connectionSettings });
        const connection = await Dialect.prototype.acquireRawConnection.call(plain);
        this.version ??= plain.version;
        return connection;
      }
    }
  };
}
