import { pbkdf2Sync } from 'node:crypto';
import { copyFile, mkdir, readdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { closeWithFile } from '../../../bridge/test/support/open-resources.ts';
import { ensureAirflowEnv, ensureUv } from '../../../demo/src/airflow-env.ts';
import { runCommand } from '../../../demo/src/command.ts';
import { demoDir } from '../../../demo/src/paths.ts';
import { freePort } from '../../../demo/src/ports.ts';
import { startService } from '../../../demo/src/service.ts';
import { airflowDbWithFailure, emptyFolder } from './installation.ts';

export const LOGIN = { username: 'admin', password: 'password-of-the-install-tests' };

/** A new virtualenv with Airflow and the wheel. Its PATH is that virtualenv alone: no Node.js, and no compiler. */
export async function cleanAirflow(version: '2.11' | '3', wheel: string = inject('wheel')) {
  const folder = await emptyFolder();
  const bin = join(folder, 'venv/bin');
  const uv = await ensureUv();
  const pins = join(demoDir, 'airflow-pins', `${version}.txt`);
  await runCommand(uv, ['venv', '--python', '3.11', join(folder, 'venv')]);
  await runCommand(uv, ['pip', 'install', '--python', join(bin, 'python'), '-r', pins, `${wheel}[node]`]);
  await borrowBytecode(version, join(folder, 'venv'));

  const { db, run } = await airflowDbWithFailure({ version, dialect: 'postgres' });
  const { id } = await db.addUser(LOGIN.username, { roles: ['Admin'] });
  const hash = pbkdf2Sync(LOGIN.password, 'salt', 1000, 32, 'sha256').toString('hex');
  await db
    .knex('ab_user')
    .where({ id })
    .update({ password: `pbkdf2:sha256:1000$salt$${hash}` });

  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}`;
  const databaseUrl = db.ownerUrl.replace('postgresql:', 'postgresql+psycopg2:');
  const env: Record<string, string | undefined> = {
    PATH: bin,
    HOME: folder,
    TMPDIR: folder,
    AIRFLOW_HOME: join(folder, 'airflow'),
    PYTHONWARNINGS: 'ignore',
    AIRFLOW__CORE__LOAD_EXAMPLES: 'False',
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: databaseUrl,
  };
  const logFile = join(folder, 'web-server.log');
  const command = (name: string, ...args: string[]) => runCommand(join(bin, name), args, { env, cwd: folder });

  return {
    ...{ folder, bin, env, url, db, databaseUrl, run, command },
    log: () => readFile(logFile, 'utf8'),
    bridges: () => processIds((row) => row.args.includes(folder) && row.args.endsWith('airflow-watcher.mjs serve')),
    /** The bridges and their supervisors. */
    watchersProcesses: () => processIds((row) => row.args.includes(folder) && row.args.includes('airflow-watcher.mjs')),

    async startWebServer(workers: number) {
      const [name, host, health] =
        version === '3' ? ['api-server', '--host', '/api/v2/monitor/health'] : ['webserver', '--hostname', '/health'];
      const args = [name, host, '127.0.0.1', '--port', port, '--workers', String(workers)];
      const server = startService({ name, command: [join(bin, 'airflow'), ...args], env, cwd: folder, logFile });
      closeWithFile(server.stop);
      await server.waitUntilServing(url + health);
      return server.pid;
    },
  };
}

/** Spares each process compiling Airflow again. Python ignores a file that does not match its source. */
async function borrowBytecode(version, venv: string) {
  const packages = 'lib/python3.11/site-packages';
  const shared = join(dirname((await ensureAirflowEnv(version)).binDir), packages);
  for (const file of (await readdir(shared, { recursive: true })).filter((name) => name.endsWith('.pyc'))) {
    await mkdir(dirname(join(venv, packages, file)), { recursive: true });
    await copyFile(join(shared, file), join(venv, packages, file));
  }
}

export async function processes() {
  const listing = await runCommand('ps', ['-A', '-ww', '-o', 'pid=,pgid=,args=']);
  return [...listing.matchAll(/^ *(\d+) +(\d+) (.*)$/gm)].map(([, pid, group, args]) => ({
    pid: Number(pid),
    group: Number(group),
    args: args.trim(),
  }));
}

export async function processIds(isWanted) {
  return (await processes()).filter(isWanted).map(({ pid }) => pid);
}

/** Fills in Airflow's login form, and gives the headers of a browser that has done so. */
export async function logIn(formUrl: string) {
  const cookies = new Map();
  const headers = () => ({ Cookie: [...cookies.values()].join('; ') });
  async function visit(options = {}) {
    const answer = await fetch(formUrl, { headers: headers(), redirect: 'manual', ...options });
    for (const cookie of answer.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    return answer;
  }
  const [, csrf_token] = /name="csrf_token"[^>]* value="([^"]+)"/.exec(await (await visit()).text());
  await visit({ method: 'POST', body: new URLSearchParams({ ...LOGIN, csrf_token }) });
  return headers();
}
