import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ConfigError, loadConfig } from '../src/config/load-config.ts';

type Env = Record<string, string | undefined>;
type Files = Record<string, string | Buffer>;

/** A folder that lasts for the current test. */
export function folderWith(files: Files) {
  const folder = mkdtempSync(join(tmpdir(), 'watcher-test-config-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Loads with a database URL set, in a folder that is both the working directory and Airflow's home. */
export function configFrom(env: Env = {}, files: Files = {}) {
  const cwd = folderWith(files);
  const base = { HOME: cwd, AIRFLOW_HOME: cwd, AIRFLOW_WATCHER_DB_URI: 'postgresql://u:p@db/airflow' };
  return loadConfig({ env: { ...base, ...env }, cwd });
}

/** The problems that loading reports, with the folder left out of paths. */
export function problemsFrom(env: Env = {}, files: Files = {}) {
  try {
    configFrom(env, files);
    return [];
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.problems.map((problem) => problem.replace(/[^\s(]*watcher-test-config-\w+\//g, ''));
  }
}
