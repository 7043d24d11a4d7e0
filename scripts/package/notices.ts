import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { repoRoot } from '../../demo/src/paths.ts';

export const NOTICES_FILE = 'THIRD-PARTY-NOTICES.txt';
export const REDOC_FILE = 'node_modules/redoc/bundles/redoc.standalone.js';

/** The files that the pages are made of. This pass only follows imports; Vite builds them. */
export async function filesOfPages(): Promise<string[]> {
  const { metafile } = await build({
    absWorkingDir: repoRoot,
    entryPoints: ['frontend/src/watcher.ts'],
    bundle: true,
    format: 'esm',
    jsx: 'automatic',
    external: ['*?inline', '*?raw', '*?url', '*?worker', '*.css', '*.svg'],
    write: false,
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}

/** The licence of every package that one of these files belongs to. */
export async function noticesFor(files: string[]): Promise<string> {
  const paths = files.map((file) => resolve(repoRoot, file));
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = await Promise.all([...folders].map(noticeOf));
  // A file that is a bundle itself lists what it holds beside it.
  const listings = paths.map((path) => `${path}.LICENSE.txt`).filter((path) => existsSync(path));
  const nested = await Promise.all(listings.map((path) => readFile(path, 'utf8')));
  const introduction = 'Airflow Watcher includes the following software, each under its own licence.';
  return `${[introduction, ...new Set(notices.sort()), ...nested].join(`\n\n${'='.repeat(80)}\n\n`)}\n`;
}

async function noticeOf(folder: string): Promise<string> {
  const { name, version, license } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
  const entries = await readdir(folder, { withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name));
  const texts = await Promise.all(files.map((file) => readFile(join(folder, file.name), 'utf8')));
  if (texts.length === 0) {
    const readme = entries.find((entry) => /^readme/i.test(entry.name));
    const text = readme ? await readFile(join(folder, readme.name), 'utf8') : '';
    texts.push(/^#* *licen[cs]e *$.*/ims.exec(text)?.[0] ?? 'The package carries no text of its licence.');
  }
  return [`${name} ${version}${license ? ` (${license})` : ''}`, ...texts.map((text) => text.trim())].join('\n\n');
}
