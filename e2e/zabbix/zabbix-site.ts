// A disposable Zabbix from Debian's packages, with its own PostgreSQL, ports and folder.
import { existsSync } from 'node:fs';
import { chmod, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import pg from 'pg';
import { closeWithFile } from '../../bridge/test/support/open-resources.ts';
import { freePort, requireFreePort } from '../../demo/src/ports.ts';
import { startPostgres } from '../../demo/src/postgres.ts';
import { type Service, startService } from '../../demo/src/service.ts';

const SERVER = '/usr/sbin/zabbix_server';
const SQL_FOLDER = '/usr/share/zabbix-server-pgsql';
const FRONTEND = '/usr/share/zabbix';
const PACKAGES = 'zabbix-server-pgsql zabbix-frontend-php php-cli php-pgsql';

/** Each is a process with a database connection, and the template needs none of them. */
const UNUSED_PROCESSES = ['Discoverers', 'Pingers', 'HTTPPollers', 'ProxyPollers'];

/** The rest of the stock data is hundreds of templates, and a host that would poll this machine's agent port. */
const NEEDED_TABLES = ['role', 'role_rule', 'users', 'usrgrp', 'users_groups', 'hstgrp', 'config'];

interface Site {
  folder: string;
  database: URL;
  serverPort: number;
}

/** Zabbix refuses a port above 32767, which is where the system hands out free ones. */
function freeServerPort(port = 20_051): Promise<number> {
  return requireFreePort(port).then(
    () => port,
    (error) => (port < 20_099 ? freeServerPort(port + 1) : Promise.reject(error)),
  );
}

function launch({ folder }: Site, name: string, command: string[]): Service {
  const service = startService({ name, command, env: process.env, cwd: folder, logFile: join(folder, `${name}.log`) });
  closeWithFile(service.stop);
  return service;
}

async function loadSchema({ database }: Site): Promise<void> {
  const read = async (name: string) => String(gunzipSync(await readFile(`${SQL_FOLDER}/${name}.sql.gz`)));
  const inserts = (await read('data')).split(/^(?=INSERT INTO )/m);
  const needed = inserts.filter((insert) => NEEDED_TABLES.includes(insert.split(' ', 3)[2] ?? ''));
  const client = new pg.Client(database.href);
  await client.connect();
  await client.query((await read('schema')) + needed.join('')).finally(() => client.end());
}

async function startFrontend(site: Site): Promise<string> {
  const { folder, database, serverPort } = site;
  const configFile = join(folder, 'zabbix.conf.php');
  await writeFile(
    configFile,
    `<?php
    $DB = ['TYPE' => 'POSTGRESQL', 'SERVER' => '${database.hostname}', 'PORT' => '${database.port}',
      'DATABASE' => 'postgres', 'USER' => '${database.username}', 'PASSWORD' => '${database.password}'];
    $ZBX_SERVER = '127.0.0.1';
    $ZBX_SERVER_PORT = '${serverPort}';`,
  );
  // Debian fixes the file's path in a class constant. A copy of the class, loaded first, leaves /etc alone.
  const configClass = join(folder, 'CConfigFile.php');
  const original = await readFile(`${FRONTEND}/include/classes/core/CConfigFile.php`, 'utf8');
  await writeFile(configClass, original.replace('/etc/zabbix/zabbix.conf.php', configFile));

  const address = `127.0.0.1:${await freePort()}`;
  const settings = [`auto_prepend_file=${configClass}`, 'date.timezone=UTC', 'display_errors=0'];
  const php = launch(site, 'frontend', [
    'php',
    ...settings.flatMap((line) => ['-d', line]),
    '-S',
    address,
    '-t',
    FRONTEND,
  ]);
  await php.waitUntilServing(`http://${address}/robots.txt`);
  return `http://${address}/api_jsonrpc.php`;
}

async function startServer(site: Site): Promise<Service> {
  const { folder, database, serverPort } = site;
  const settings = {
    ListenIP: '127.0.0.1',
    ListenPort: serverPort,
    DBHost: database.hostname,
    DBPort: database.port,
    DBName: 'postgres',
    DBUser: database.username,
    DBPassword: database.password,
    LogType: 'console',
    PidFile: join(folder, 'server.pid'),
    SocketDir: folder,
    TmpDir: folder,
    AllowRoot: 1,
    // The tests' PostgreSQL is newer than this Zabbix.
    AllowUnsupportedDBVersions: 1,
    CacheUpdateFrequency: 5,
    ...Object.fromEntries(UNUSED_PROCESSES.map((name) => [`Start${name}`, 0])),
  };
  const file = join(folder, 'server.conf');
  await writeFile(
    file,
    Object.entries(settings)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );
  return launch(site, 'server', [SERVER, '--foreground', '--config', file]);
}

/** The server is started apart, so that it finds the host in its first reading of the configuration. */
export async function prepareZabbix(): Promise<{ apiUrl: string; startServer(): Promise<Service> }> {
  if (![SERVER, FRONTEND].every(existsSync)) throw new Error(`Install Debian's ${PACKAGES} first`);
  const folder = await mkdtemp(join(tmpdir(), 'watcher-zabbix-'));
  closeWithFile(() => rm(folder, { recursive: true, force: true }));
  await chmod(folder, 0o755);
  const postgres = await startPostgres({ dataDir: join(folder, 'data'), port: await freePort() });
  closeWithFile(postgres.stop);

  const site = { folder, database: new URL(postgres.url('postgres')), serverPort: await freeServerPort() };
  await loadSchema(site);
  return { apiUrl: await startFrontend(site), startServer: () => startServer(site) };
}
