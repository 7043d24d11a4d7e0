import { once } from 'node:events';
import { parseArguments } from './arguments.ts';
import { runCommand } from './command.ts';
import { startDemo } from './demo.ts';
import { interruption } from './interruption.ts';
import { repoRoot } from './paths.ts';
import { majorOf, type Site } from './site.ts';
import { DEMO_USERS } from './users.ts';

function welcome(site: Site): string {
  const page = majorOf(site.version) === 2 ? '/watcher/dashboard' : '/plugin/watcher-dashboard';
  const logins = DEMO_USERS.map(
    ({ username, password, role }) => `  ${username.padEnd(16)}${password.padEnd(15)}${role}`,
  );
  const heading = `  ${'User'.padEnd(16)}${'Password'.padEnd(15)}Role`;
  const closing = `Logs are in ${site.stateDir}. Ctrl-C stops everything.`;
  return ['', `Watcher is at ${site.url}${page}`, '', heading, ...logins, '', closing].join('\n');
}

const options = parseArguments(process.argv);
const signal = interruption();
const interrupted = once(signal, 'abort').then(() => null);
const onProgress = (step: string) => console.log(`==> ${step}`);

try {
  if (options.bridge) {
    onProgress('Building the bridge and the pages');
    await runCommand('npm', ['run', 'build'], { cwd: repoRoot, signal });
  }
  const demo = await startDemo({ ...options, signal, onProgress });
  console.log(welcome(demo.site));
  const crash = await Promise.race([demo.crashed, interrupted]);
  onProgress('Stopping');
  await demo.stop();
  if (crash) throw crash;
} catch (error) {
  if (!signal.aborted) {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = 1;
  }
}
