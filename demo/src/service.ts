import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { runCommand } from './command.ts';

const STOP_GRACE_MS = 4000;
const READY_WITHIN_MS = 600_000;

export interface ServiceOptions {
  name: string;
  command: string[];
  env: NodeJS.ProcessEnv;
  cwd: string;
  logFile: string;
}

/** A long-running process, with its output in a file. */
export interface Service {
  pid: number | undefined;
  /** Settles, with the end of the log, if the process ends without being stopped. */
  crashed: Promise<Error>;
  waitUntilServing(url: string, signal?: AbortSignal): Promise<void>;
  stop(): Promise<void>;
}

export function startService({ name, command: [program = '', ...args], env, cwd, logFile }: ServiceOptions): Service {
  const log = openSync(logFile, 'a');
  // Its own process group, so that Ctrl-C reaches only the launcher, which stops things in order.
  const child = spawn(program, args, { env, cwd, detached: true, stdio: ['ignore', log, log] });
  closeSync(log);
  const failure = (what: string) =>
    new Error(`${name} ${what}. The end of ${logFile}:\n${readFileSync(logFile, 'utf8').slice(-3000)}`);
  const abandon = () => child.pid && signalQuietly(-child.pid, 'SIGTERM');
  process.once('exit', abandon);

  let isRunning = true;
  let isStopping = false;
  const ended = new Promise<void>((resolve) => child.once('exit', () => resolve()).once('error', () => resolve())).then(
    () => {
      isRunning = false;
      process.off('exit', abandon);
    },
  );

  return {
    pid: child.pid,
    crashed: new Promise((resolve) => ended.then(() => isStopping || resolve(failure('stopped by itself')))),
    async waitUntilServing(url, signal) {
      const deadline = Date.now() + READY_WITHIN_MS;
      while (!(await answers(url))) {
        if (!isRunning) throw failure('did not start');
        if (Date.now() > deadline) throw failure(`does not answer at ${url}`);
        await sleep(200, undefined, { signal });
      }
    },
    async stop() {
      isStopping = true;
      if (!isRunning || !child.pid) return;
      const family = await familyOf(child.pid);
      for (const pid of family) signalQuietly(pid, 'SIGTERM');
      await Promise.race([ended, sleep(STOP_GRACE_MS, undefined, { ref: false })]);
      for (const pid of [-child.pid, ...family]) signalQuietly(pid, 'SIGKILL');
      await ended;
    },
  };
}

async function answers(url: string): Promise<boolean> {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) }).catch(() => null);
  await response?.body?.cancel();
  return response?.ok ?? false;
}

/** Airflow gives tasks and parsers process groups of their own, so a signal to ours would miss them. */
async function familyOf(root: number): Promise<number[]> {
  const listing = await runCommand('ps', ['-A', '-o', 'pid=,ppid='], { detached: true }).catch(() => '');
  const pairs = listing.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  const family = [root];
  for (const member of family) {
    for (const [pid, parent] of pairs) if (pid && parent === member) family.push(pid);
  }
  return family;
}

function signalQuietly(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}
