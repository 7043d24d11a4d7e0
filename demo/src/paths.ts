import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const repoRoot = resolve(fileURLToPath(import.meta.url), '../../..');
export const demoDir = join(repoRoot, 'demo');
export const cacheDir = join(repoRoot, '.cache');
