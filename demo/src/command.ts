import { type SpawnOptions, spawn } from 'node:child_process';
import { basename } from 'node:path';

const ERROR_TAIL_CHARACTERS = 4000;

/** Runs a command to its end and returns what it printed. A failure carries the end of its output. */
export function runCommand(command: string, args: string[], options: SpawnOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    let stdout = '';
    let output = '';
    child.stdout?.on('data', (chunk) => {
      stdout += chunk;
      output += chunk;
    });
    child.stderr?.on('data', (chunk) => {
      output += chunk;
    });
    child.on('error', reject);
    child.on('close', (code, signal) => {
      if (code === 0) return resolve(stdout);
      const name = [basename(command), ...args.slice(0, 2)].join(' ');
      reject(new Error(`"${name}" ended with ${signal ?? code}:\n${output.slice(-ERROR_TAIL_CHARACTERS)}`));
    });
  });
}
