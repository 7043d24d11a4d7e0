import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { runCommand } from '../../../demo/src/command.ts';
import { repoRoot } from '../../../demo/src/paths.ts';

/** The tarball and the wheel, from what `npm run build` left in dist/. The install from git builds for itself. */
export default async function buildPackages({ provide }) {
  const folder = await mkdtemp(join(tmpdir(), 'watcher-packages-'));
  const run = async (...[program, ...args]: string[]) => (await runCommand(program, args, { cwd: repoRoot })).trim();
  const [wheel, tarball] = await Promise.all([
    run('node', '--import', 'tsx', 'scripts/package/build-wheel.ts', '--out', folder),
    run('node', '--import', 'tsx', 'scripts/package/write-notices.ts').then(() =>
      run('npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', folder),
    ),
  ]);
  provide('wheel', resolve(repoRoot, wheel));
  provide('tarball', join(folder, tarball));
  return () => rm(folder, { recursive: true });
}
