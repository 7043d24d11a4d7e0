import { existsSync } from 'node:fs';
import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { beforeAll, expect, inject, test } from 'vitest';
import { runCommand } from '../../demo/src/command.ts';
import { repoRoot } from '../../demo/src/paths.ts';
import {
  API_KEY,
  airflowDbWithFailure,
  emptyFolder,
  expectApiDocsAt,
  expectPagesAt,
  expectTheFailureAt,
  serve,
  WITH_KEY,
} from './support/installation.ts';

let db, env;

const npm = (cwd: string, ...args: string[]) => runCommand('npm', [...args, '--prefer-offline'], { cwd, env });

/** The checkout's compiled driver, in the form in which its installer would download it. */
async function localPrebuilds() {
  const folder = await emptyFolder();
  const driver = join(repoRoot, 'node_modules/better-sqlite3');
  const { version } = JSON.parse(await readFile(join(driver, 'package.json'), 'utf8'));
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  await runCommand('tar', ['-czf', join(folder, name), 'build/Release/better_sqlite3.node'], { cwd: driver });
  return folder;
}

/** The checkout's files as they are now, committed or not. */
async function copyOfCheckout() {
  const folder = await emptyFolder();
  const files = await runCommand('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: repoRoot,
  });
  for (const file of files.split('\0').filter((name) => name && existsSync(join(repoRoot, name)))) {
    await cp(join(repoRoot, file), join(folder, file));
  }
  return folder;
}

/** The package's scripts without its source and dependencies, for what happens before any build. */
async function scriptsAlone() {
  const folder = await emptyFolder();
  const { name, version, scripts } = JSON.parse(await readFile(join(repoRoot, 'package.json'), 'utf8'));
  await writeFile(join(folder, 'package.json'), JSON.stringify({ name, version, scripts }));
  return folder;
}

async function gitUrlOf(folder: string) {
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Test']]) {
    await runCommand('git', args, { cwd: folder });
  }
  return `git+file://${folder}`;
}

beforeAll(async () => {
  // Without what the npm that runs these tests has put there about its own project.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|config_local|command)|^NODE_ENV$/.test(name),
  );
  env = {
    ...Object.fromEntries(inherited),
    npm_config_better_sqlite3_local_prebuilds: await localPrebuilds(),
    SCARF_ANALYTICS: 'false',
  };
  ({ db } = await airflowDbWithFailure({ version: '3', dialect: 'postgres' }));
});

/** `project` is a folder from which the package's name resolves. */
async function expectWorkingInstall(command: string, project: string) {
  const installed = join(project, 'node_modules/airflow-watcher');
  expect(await readFile(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(/^react-dom \d.*\(MIT\)/m);

  const { url, stop } = await serve(command, db.url, dirname(process.execPath));
  await expectTheFailureAt(`${url}/api/v1/failures/`, WITH_KEY);
  await expectPagesAt(url);
  await expectApiDocsAt(url);

  const program = join(project, 'uses-client.mts');
  await writeFile(
    program,
    `import { WatcherClient } from 'airflow-watcher';
    const watcher = new WatcherClient({ url: '${url}', apiKey: '${API_KEY}' });
    const health = await watcher.get('/pipelines/{pipeline_id}/health', { params: { pipeline_id: 'weather_ingest' } });
    const status: string = health.status;
    // @ts-expect-error
    health.no_such_field;
    console.log(status);`,
  );
  const options = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
  await runCommand(join(repoRoot, 'node_modules/.bin/tsc'), [...options, program], { cwd: project });
  expect(await runCommand(process.execPath, ['uses-client.mjs'], { cwd: project })).toBe('failing\n');
  await stop();
}

test('a git URL installs into a project, and runs with its pages and typed client', async () => {
  const project = await emptyFolder();
  const allowScripts = { 'better-sqlite3': true, '@scarf/scarf': false, 'unix-dgram': false };
  await writeFile(join(project, 'package.json'), JSON.stringify({ private: true, allowScripts }));
  await npm(project, 'install', await gitUrlOf(await copyOfCheckout()));
  await expectWorkingInstall(join(project, 'node_modules/.bin/airflow-watcher'), project);
});

test('the tarball installs globally, and runs with its pages and typed client', async () => {
  const prefix = await emptyFolder();
  await npm(prefix, 'install', '--global', '--prefix', prefix, '--allow-scripts=better-sqlite3', inject('tarball'));
  await expectWorkingInstall(join(prefix, 'bin/airflow-watcher'), join(prefix, 'lib'));
  expect(await runCommand(join(prefix, 'bin/airflow-watcher-api'), ['--version'])).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test('a global install from git, which npm would leave broken, fails and says what to do instead', async () => {
  const source = await scriptsAlone();
  await cp(join(repoRoot, 'scripts/package'), join(source, 'scripts/package'), { recursive: true });
  const gitUrl = await gitUrlOf(source);
  const prefix = await emptyFolder();
  await mkdir(join(prefix, 'lib'));
  await expect(npm(prefix, 'install', '--global', '--prefix', prefix, gitUrl)).rejects.toThrow('Pack it first');
});

test('an install in a checkout builds nothing', async () => {
  // With no source there, as in the Dockerfile's first layer, any attempt to build would fail.
  expect(await npm(await scriptsAlone(), 'install')).toMatch(/^> airflow-watcher@.* prepare$/m);
});
