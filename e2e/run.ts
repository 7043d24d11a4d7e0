import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Option } from 'commander';
import { runCommand } from '../demo/src/command.ts';
import { startDemo } from '../demo/src/demo.ts';
import { interruption } from '../demo/src/interruption.ts';
import { cacheDir, repoRoot } from '../demo/src/paths.ts';
import { TARGETS, type Target } from './targets.ts';

const e2eDir = join(repoRoot, 'e2e');
const names = TARGETS.map((target) => target.name);

const command = new Command('npm test -w e2e --')
  .description('Starts each Airflow in turn and runs its specs. Other arguments go to Playwright.')
  .addOption(new Option('--on <targets...>', 'only these Airflows').choices(names))
  .option('--no-build', 'use dist/ as it is')
  .option('--from-source', "run the bridge's TypeScript and leave dist/ alone")
  .allowUnknownOption()
  .allowExcessArguments()
  .parse();
const options = command.opts<{ on?: string[]; build: boolean; fromSource?: boolean }>();
const signal = interruption();
const runDir = join(cacheDir, 'e2e', String(process.pid));
const pagesDir = options.fromSource ? join(runDir, 'pages') : '';

async function passesOn(target: Target): Promise<boolean> {
  console.log(`\n==> Starting Airflow for "${target.name}"`);
  const stateDir = join(runDir, target.name);
  const extraDagDirs = [join(e2eDir, 'dags')];
  const demo = await startDemo({ quiet: true, bridge: false, stateDir, extraDagDirs, signal, ...target.demo });
  void demo.crashed.then((error) => console.error(error.message));
  try {
    const cli = fileURLToPath(import.meta.resolve('@playwright/test/cli'));
    const filtered = command.args.length > 0 ? ['--pass-with-no-tests', ...command.args] : [];
    const playwright = spawn(process.execPath, [cli, 'test', `--project=${target.name}`, ...filtered], {
      cwd: e2eDir,
      stdio: 'inherit',
      env: {
        ...process.env,
        E2E_SITE: join(stateDir, 'site.json'),
        E2E_SOURCE_PAGES: pagesDir,
        E2E_REPORT: process.env.E2E_REPORTS && join(process.env.E2E_REPORTS, `e2e-${target.name}.xml`),
      },
    });
    signal.addEventListener('abort', () => playwright.kill('SIGINT'));
    const [code] = await once(playwright, 'exit');
    return code === 0;
  } finally {
    await demo.stop();
  }
}

if (options.fromSource) {
  await runCommand('npm', ['run', 'build', '-w', 'frontend', '--', '--outDir', pagesDir], { cwd: repoRoot });
} else if (options.build) {
  await runCommand('npm', ['run', 'build'], { cwd: repoRoot });
}

const failed: string[] = [];
for (const target of TARGETS.filter(({ name }) => (options.on ?? names).includes(name))) {
  if (signal.aborted) process.exit(130);
  if (!(await passesOn(target).catch(console.error))) failed.push(target.name);
}
if (failed.length > 0) {
  console.error(`\nFailed on: ${failed.join(', ')}. The logs of Airflow and the bridge are in ${runDir}`);
  process.exitCode = 1;
} else {
  await rm(runDir, { recursive: true, force: true });
}
