import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runCommand } from '../../../../demo/src/command.ts';
import type { Dialect } from '../../../src/support/database-target.ts';
import { closeWithFile } from '../open-resources.ts';
import { type Engine, type Login, OWNER } from './engine.ts';
import { mariadbEngine } from './mariadb-engine.ts';
import { postgresEngine } from './postgres-engine.ts';
import { sqliteEngine } from './sqlite-engine.ts';

const ENGINES: Record<Dialect, Engine> = { postgres: postgresEngine, mysql: mariadbEngine, sqlite: sqliteEngine };

/** Several times quicker than `fs.cp` on a server's thousands of files. */
const copyFolder = (from: string, to: string) => runCommand('cp', ['-R', `${from}/.`, to]);

/** A database with a server of its own, on a free port: empty, or a copy of a saved folder. */
export async function startServer(dialect: Dialect, savedFolder?: string) {
  const engine = ENGINES[dialect];
  const folder = await mkdtemp(join(tmpdir(), 'watcher-test-db-'));
  await chmod(folder, 0o755);
  if (savedFolder) await copyFolder(savedFolder, folder);
  let server = await engine.start(folder);
  const knex = server.connect();
  const shutDown = async () => {
    await knex.destroy();
    await server.stop();
  };

  return {
    knex,
    port: server.port,
    url: (login: Login = OWNER) => server.url(login),
    addReader: () => engine.addReader(knex),
    /** Takes the server away, as in an outage. */
    stop: () => server.stop(),
    /** Brings it back on the same port. */
    async start() {
      server = await engine.start(folder, server.port);
    },
    /** Stops for good and keeps the data, for later copies. */
    async saveTo(destination: string) {
      await shutDown();
      await copyFolder(folder, destination);
    },
    close: closeWithFile(async () => {
      await shutDown();
      await rm(folder, { recursive: true, force: true });
    }),
  };
}

export type TestServer = Awaited<ReturnType<typeof startServer>>;
