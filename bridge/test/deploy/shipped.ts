import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repoRoot } from '../../../demo/src/paths.ts';

export const deployPath = (name: string) => join(repoRoot, 'deploy', name);
export const shipped = (name: string) => readFileSync(deployPath(name), 'utf8');

/** Its exit code, or why it did not start, and all that it printed. */
export function run(program: string, args: string[], options = {}) {
  return new Promise<{ code: unknown; output: string }>((resolve) =>
    execFile(program, args, options, (error, out, err) =>
      resolve({ code: error ? error.code : 0, output: `${out}${err}` }),
    ),
  );
}
