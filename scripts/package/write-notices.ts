// The npm package bundles only the pages' libraries and Redoc. npm installs the rest, each with its own licence.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { repoRoot } from '../../demo/src/paths.ts';
import { filesOfPages, NOTICES_FILE, noticesFor, REDOC_FILE } from './notices.ts';

await writeFile(join(repoRoot, 'dist', NOTICES_FILE), await noticesFor([...(await filesOfPages()), REDOC_FILE]));
