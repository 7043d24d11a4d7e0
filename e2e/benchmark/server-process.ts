import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { workDir } from './dataset.ts';

const START_TIMEOUT_MS = 300_000;

export interface ServerProcess {
  url: string;
  /** The most memory that it has held, from Linux's own record. */
  peakBytes(): number;
  cpuSeconds(): number;
  stop(): Promise<void>;
}

export async function waitUntil(
  what: string,
  isDone: () => Promise<boolean>,
  timeoutMs: number,
  everyMs = 100,
): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (!(await isDone())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}`);
    await sleep(everyMs);
  }
}

/** Waits out the work that follows a start, such as counting all history for the exporter's gauges. */
export async function waitUntilSettled(server: ServerProcess): Promise<void> {
  const usesUnderAThirdOfACore = async (): Promise<boolean> => {
    const before = server.cpuSeconds();
    await sleep(6000);
    return server.cpuSeconds() - before < 2;
  };
  await waitUntil('the start-up work is done', usesUnderAThirdOfACore, START_TIMEOUT_MS);
}

export async function startServerProcess(
  name: string,
  [command, ...args]: [string, ...string[]],
  { env, port, readyPath }: { env: NodeJS.ProcessEnv; port: number; readyPath: string },
): Promise<ServerProcess> {
  const logFile = join(workDir, `${name}.log`);
  const log = openSync(logFile, 'w');
  const child = spawn(command, args, { env, cwd: workDir, stdio: ['ignore', log, log] });
  const exited = once(child, 'exit');
  const kill = (): boolean => child.kill();
  process.once('exit', kill);

  const url = `http://127.0.0.1:${port}`;
  const answers = async (): Promise<boolean> => {
    if (child.exitCode !== null) throw new Error(`${name} did not start; see ${logFile}`);
    return fetch(url + readyPath).then(
      (response) => response.ok,
      () => false,
    );
  };
  await waitUntil(`${name} answers`, answers, START_TIMEOUT_MS);

  const proc = (file: string): string => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  return {
    url,
    peakBytes: () => Number(/VmHWM:\s*(\d+)/.exec(proc('status'))?.[1]) * 1024,
    cpuSeconds() {
      const [user, system] = proc('stat').split(') ')[1]?.split(' ').slice(11, 13) ?? [];
      return (Number(user) + Number(system)) / 100;
    },
    async stop() {
      process.off('exit', kill);
      kill();
      await exited;
    },
  };
}
