import { cp, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { runCommand } from '../../demo/src/command.ts';

// Version 13 carries its binaries but crashes Node.js 20, so it is fetched for the wheel alone and is in no package.json.
const PACKAGE = 'better-sqlite3@13.2.0';
const INTEGRITY = 'sha512-Z8Q/9x/uNyKxA1v4FNodyItRVRw1TeKBrmj32JhxhR0ceNcBY+wMobt/Bv7M7TzwPAXjnZRtNaEsATnUZSKWZQ==';

/** Puts the driver into `folder`, without its C++ source and the binaries for Windows, where Airflow does not run. */
export async function addSqliteDriver(folder: string, scratch: string): Promise<void> {
  await mkdir(scratch);
  const [packed] = JSON.parse(
    await runCommand('npm', ['pack', PACKAGE, '--json', '--prefer-offline'], { cwd: scratch }),
  );
  if (packed.integrity !== INTEGRITY)
    throw new Error(`${PACKAGE} is not the file that was pinned: ${packed.integrity}`);
  await runCommand('tar', ['-xzf', packed.filename], { cwd: scratch });
  for (const part of ['package.json', 'LICENSE', 'lib', 'prebuilds']) {
    await cp(join(scratch, 'package', part), join(folder, part), {
      recursive: true,
      filter: (path) => !/win32-[^/]+$/.test(path),
    });
  }
}
