import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { ensureUv } from './airflow-env.ts';
import { runCommand } from './command.ts';
import { demoDir, repoRoot } from './paths.ts';
import { type Service, startService } from './service.ts';
import { environmentWith, majorOf, type Site } from './site.ts';

/** Installs beside the shared virtualenv, not into it. Airflow finds the entry point through PYTHONPATH. */
export async function installShim(python: string, shimDir: string): Promise<void> {
  const source = join(repoRoot, 'airflow-plugin-shim');
  await runCommand(await ensureUv(), [
    'pip',
    'install',
    '--python',
    python,
    '--reinstall',
    '--target',
    shimDir,
    source,
  ]);
}

export async function assembleDags(stateDir: string, extraDagDirs: string[]): Promise<string> {
  const own = join(demoDir, 'dags');
  if (extraDagDirs.length === 0) return own;
  const merged = join(stateDir, 'dags');
  for (const dir of [own, ...extraDagDirs]) await cp(dir, merged, { recursive: true });
  return merged;
}

/** Runs a program, such as `airflow` or `python`, with this demo's Airflow and settings. */
export function runInAirflow(site: Site, [program = '', ...args]: string[], signal?: AbortSignal): Promise<string> {
  return runCommand(program, args, { env: environmentWith(site.env), cwd: site.stateDir, signal });
}

export function startAirflowProcess(site: Site, ...command: [string, ...string[]]): Service {
  return startService({
    name: `Airflow's ${command[0]}`,
    command: ['airflow', ...command],
    env: environmentWith(site.env),
    cwd: site.stateDir,
    logFile: join(site.stateDir, `${command[0]}.log`),
  });
}

export function airflowHealthUrl(site: Site): string {
  return site.airflowOrigin + site.basePath + (majorOf(site.version) === 2 ? '/health' : '/api/v2/monitor/health');
}
