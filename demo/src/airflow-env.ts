import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runCommand } from './command.ts';
import { withLock } from './lock.ts';
import { cacheDir, demoDir } from './paths.ts';

export const AIRFLOW_VERSIONS = ['2.7', '2.11', '3'] as const;
export type AirflowVersion = (typeof AIRFLOW_VERSIONS)[number];

export interface AirflowEnv {
  binDir: string;
  python: string;
}

/** The pins were resolved for this Python. uv fetches it when the machine has none. */
const PYTHON_VERSION = '3.11';

/** Returns the path of uv, installing it into `.cache/tools` first if needed. */
export function ensureUv(): Promise<string> {
  const tools = join(cacheDir, 'tools');
  const uv = join(tools, 'bin', 'uv');
  return withLock(`${tools}.lock`, async () => {
    if (!existsSync(uv)) {
      await runCommand('python3', ['-m', 'venv', tools]);
      await runCommand(join(tools, 'bin', 'pip'), ['install', '--quiet', 'uv']);
    }
    return uv;
  });
}

/** Returns a virtualenv that holds the pinned Airflow, installing it when missing or when the pins changed. */
export function ensureAirflowEnv(version: AirflowVersion): Promise<AirflowEnv> {
  const envDir = join(cacheDir, `airflow-${version}`);
  const binDir = join(envDir, 'bin');
  const python = join(binDir, 'python');
  const pinsFile = join(demoDir, 'airflow-pins', `${version}.txt`);
  const installedPinsFile = join(envDir, 'installed-pins.txt');

  return withLock(`${envDir}.lock`, async () => {
    const pins = await readFile(pinsFile, 'utf8');
    const installedPins = await readFile(installedPinsFile, 'utf8').catch(() => null);
    if (pins !== installedPins || !existsSync(python)) {
      const uv = await ensureUv();
      if (!existsSync(python)) await runCommand(uv, ['venv', '--clear', '--python', PYTHON_VERSION, envDir]);
      await runCommand(uv, ['pip', 'install', '--python', python, '-r', pinsFile]);
      await writeFile(installedPinsFile, pins);
    }
    return { binDir, python };
  });
}
