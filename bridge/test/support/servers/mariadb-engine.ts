import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import knex from 'knex';
import type { Connection } from 'mysql2';
import { createConnection } from 'mysql2/promise';
import { freePort } from '../../../../demo/src/postgres.ts';
import { DATABASE, type Engine, OWNER, READER } from './engine.ts';

const HOST = '127.0.0.1';
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

// The shell stops the server when its input closes, which also happens when the test process is killed.
const SUPERVISOR =
  'exec 3<&0; mariadbd "$@" & server=$!; { read -r _ <&3; kill $server; } >/dev/null 2>&1 & wait $server';

export const mariadbEngine: Engine = {
  async start(folder, wantedPort) {
    const port = wantedPort ?? (await freePort());
    const socketPath = join(folder, 'socket');
    const isNew = !existsSync(join(folder, 'mysql'));
    if (isNew) await install(folder);
    const stop = await serve([
      ...storageOptions(folder),
      `--socket=${socketPath}`,
      `--bind-address=${HOST}`,
      `--port=${port}`,
      '--default-time-zone=-03:30',
      '--explicit-defaults-for-timestamp',
      '--innodb-flush-log-at-trx-commit=0',
      '--skip-name-resolve',
    ]);
    if (isNew) await createDatabase(socketPath);
    const afterCreate = (connection: Connection, done: (error: Error | null) => void) =>
      connection.query("set time_zone = '+00:00'", (error) => done(error));
    const connection = { host: HOST, port, ...OWNER, database: DATABASE, dateStrings: true, jsonStrings: true };
    return {
      port,
      url: ({ user, password }) => `mysql+mysqldb://${user}:${password}@${HOST}:${port}/${DATABASE}`,
      connect: () => knex({ client: 'mysql2', connection, pool: { min: 0, afterCreate } }),
      stop,
    };
  },

  async addReader(sql) {
    await sql.raw(`create user ${READER.user}@'%' identified by '${READER.password}'`);
    await sql.raw(`grant select on ${DATABASE}.* to ${READER.user}@'%'`);
  },
};

/** Small files, since the folder is copied for each database. */
function storageOptions(folder: string) {
  return [
    '--no-defaults',
    `--datadir=${folder}`,
    `--tmpdir=${folder}`,
    '--innodb-log-file-size=8M',
    '--innodb-autoextend-increment=2',
    '--innodb-buffer-pool-size=32M',
    '--innodb-use-native-aio=0',
    '--debug-no-sync',
  ];
}

async function install(folder: string) {
  const options = [...storageOptions(folder), '--auth-root-authentication-method=normal', '--skip-test-db'];
  await promisify(execFile)('mariadb-install-db', options, { env }).catch((cause) => {
    throw new Error(`Cannot set up MariaDB. Is the mariadb-server package installed? ${cause.message}`, { cause });
  });
}

async function serve(options: string[]) {
  const shell = spawn('sh', ['-c', SUPERVISOR, 'sh', ...options, `--user=${userInfo().username}`], { env });
  const exited = once(shell, 'exit');
  let log = '';
  await new Promise<void>((resolve, reject) => {
    shell.stderr.on('data', (chunk) => {
      log += chunk;
      if (log.includes('ready for connections')) resolve();
    });
    exited.then(() => reject(new Error(`MariaDB did not start:\n${log}`)));
  });
  return async () => {
    shell.stdin.end();
    await exited;
  };
}

async function createDatabase(socketPath: string) {
  const root = await createConnection({ socketPath, user: 'root', multipleStatements: true });
  await root.query(`
    create database ${DATABASE} character set utf8mb4 collate utf8mb4_unicode_ci;
    create user ${OWNER.user}@'%' identified by '${OWNER.password}';
    grant all on *.* to ${OWNER.user}@'%' with grant option`);
  await root.end();
}
