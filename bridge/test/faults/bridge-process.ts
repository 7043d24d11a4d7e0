import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { repoRoot } from '../../../demo/src/paths.ts';
import { freePort } from '../../../demo/src/postgres.ts';
import { closeWithFile } from '../support/open-resources.ts';

const KEY = 'key-of-the-test';

export async function temporaryStoreUri() {
  const folder = await mkdtemp(join(tmpdir(), 'watcher-test-store-'));
  closeWithFile(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return `sqlite:///${join(folder, 'watcher.db')}`;
}

/** The real command in a process of its own, on the real clock. Settings go without their prefix. */
export async function spawnBridge(settings: Record<string, string>) {
  const port = await freePort();
  const all = { API_HOST: '127.0.0.1', API_PORT: String(port), API_KEYS: KEY, LOG_LEVEL: 'ERROR', ...settings };
  const env = Object.fromEntries(Object.entries(all).map(([name, value]) => [`AIRFLOW_WATCHER_${name}`, value]));
  const child = spawn(process.execPath, ['--import', 'tsx', 'src/cli/airflow-watcher-api.ts'], {
    cwd: join(repoRoot, 'bridge'),
    env: { AIRFLOW_HOME: join(tmpdir(), 'no-airflow-home'), ...env },
    stdio: 'inherit',
  });
  const exited = once(child, 'exit');
  const kill = closeWithFile(async () => {
    child.kill('SIGKILL');
    await exited;
  });

  return {
    kill,
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    /** Undefined while it does not listen. */
    data: (path: string) =>
      fetch(`http://127.0.0.1:${port}/api/v1${path}`, { headers: { authorization: `Bearer ${KEY}` } }).then(
        async (response) => (await response.json()).data,
        () => undefined,
      ),
  };
}
