// Databases made by real Airflow, saved once and copied for each test.
import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { AirflowVersion } from '../../../demo/src/airflow-env.ts';
import { demoDir } from '../../../demo/src/paths.ts';
import type { Dialect } from '../../src/support/database-target.ts';
import { runAirflow } from './airflow-cli.ts';
import { cachedBuild } from './build-cache.ts';
import { DAGS_FOLDER } from './seed/dag-seeds.ts';
import { Tables } from './seed/tables.ts';
import { startServer, type TestServer } from './servers/start-server.ts';
import { at } from './test-time.ts';

/** Raise this when a change to the steps below, or to an engine, changes what is saved. */
const RECIPE = 1;
const FIXTURE_DAGS = join(import.meta.dirname, '../fixtures/dags');
const PARSED_AT = at('2026-01-01T00:00:00Z');

export interface TemplateOptions {
  version: AirflowVersion;
  dialect: Dialect;
  /** Airflow's `compress_serialized_dags`. */
  compressed?: boolean;
  /** Paths of further DAG files, serialized beside the fixtures. They may import from `fixture_imports`. */
  dagFiles?: string[];
}

export async function airflowTemplate({ version, dialect, compressed = false, dagFiles = [] }: TemplateOptions) {
  const pins = await readFile(join(demoDir, 'airflow-pins', `${version}.txt`), 'utf8');
  const sources = await readDagSources(dagFiles);
  const name = `${dialect}-${version}`;

  const migrated = () =>
    cachedBuild(`${name}-migrated`, [RECIPE, pins], (folder) =>
      saveDatabase(dialect, undefined, folder, async (server) => {
        await runAirflow(version, server.url(), ['db', 'migrate']);
        await runAirflow(version, server.url(), ['sync-perm']);
        await server.addReader();
      }),
    );

  return cachedBuild(name, [RECIPE, pins, compressed, sources], async (folder) =>
    saveDatabase(dialect, await migrated(), folder, async (server) => {
      const dagsFolder = await mkdtemp(join(tmpdir(), 'watcher-test-dags-'));
      for (const [file, source] of Object.entries(sources)) await writeFile(join(dagsFolder, file), source);
      await runAirflow(version, server.url(), ['dags', 'reserialize'], {
        AIRFLOW__CORE__DAGS_FOLDER: dagsFolder,
        AIRFLOW__CORE__COMPRESS_SERIALIZED_DAGS: String(compressed),
      }).finally(() => rm(dagsFolder, { recursive: true }));
      await removeTracesOfBuild(new Tables(server.knex, version, dialect), dagsFolder);
    }),
  );
}

async function readDagSources(dagFiles: string[]): Promise<Record<string, string>> {
  const fixtures = (await readdir(FIXTURE_DAGS)).filter((file) => file.endsWith('.py')).sort();
  const paths = [...fixtures.map((file) => join(FIXTURE_DAGS, file)), ...dagFiles];
  return Object.fromEntries(
    await Promise.all(paths.map(async (path) => [basename(path), await readFile(path, 'utf8')])),
  );
}

async function saveDatabase(
  dialect: Dialect,
  from: string | undefined,
  to: string,
  change: (server: TestServer) => Promise<void>,
) {
  const server = await startServer(dialect, from);
  try {
    await change(server);
    await server.saveTo(to);
  } finally {
    await server.close();
  }
}

/** When and where the template was built must not show in any answer. */
async function removeTracesOfBuild(tables: Tables, dagsFolder: string) {
  const { knex } = tables;
  const parsedAt = tables.time(PARSED_AT);
  const moved = (column: string) => knex.raw('replace(??, ?, ?)', [column, dagsFolder, DAGS_FOLDER]);
  await tables.update(
    'dag',
    {},
    {
      fileloc: moved('fileloc'),
      last_parsed_time: parsedAt,
      next_dagrun: null,
      next_dagrun_create_after: null,
      next_dagrun_data_interval_start: null,
      next_dagrun_data_interval_end: null,
    },
  );
  const stamps = { created_at: parsedAt, last_updated: parsedAt };
  await tables.update('serialized_dag', {}, { fileloc: moved('fileloc'), ...stamps });
  if (tables.isAirflow3) await knex('dag_version').update(stamps);
  await knex('import_error').update({ filename: moved('filename'), timestamp: parsedAt });
  await knex('log').delete();
}
