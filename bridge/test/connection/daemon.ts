import { spawn } from 'node:child_process';
import { closeWithFile } from '../support/open-resources.ts';

/** Starts a server, waits until it logs `readyText`, and stops it when the test file ends. */
export async function startDaemon(program: string, args: string[], readyText: string) {
  const child = spawn(program, args, { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } });
  const closed = new Promise((resolve) => child.once('close', resolve));
  closeWithFile(async () => {
    child.kill();
    await closed;
  });
  let log = '';
  await new Promise<void>((resolve, reject) => {
    child.once('error', (cause) => reject(new Error(`Cannot run ${program}. Is it installed?`, { cause })));
    child.stderr.on('data', (chunk) => {
      log += chunk;
      if (log.includes(readyText)) resolve();
    });
    closed.then(() => reject(new Error(`${program} did not start:\n${log}`)));
  });
}
