import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { withLock } from '../../../demo/src/lock.ts';
import { cacheDir } from '../../../demo/src/paths.ts';

/** The folder that `build` fills for these inputs. It is built once, however many test runs ask at the same time. */
export async function cachedBuild(name: string, inputs: unknown, build: (folder: string) => Promise<void>) {
  const hash = createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 12);
  const folder = join(cacheDir, 'test-builds', `${name}-${hash}`);
  if (existsSync(folder)) return folder;
  await withLock(`${folder}.lock`, async () => {
    if (existsSync(folder)) return;
    const partial = `${folder}.partial`;
    await rm(partial, { recursive: true, force: true });
    await mkdir(partial);
    await build(partial);
    await rename(partial, folder);
  });
  return folder;
}
