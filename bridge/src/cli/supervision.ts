// The bridge's half of running under the supervisor in the shim's wheel.
import { SECOND } from '../support/time.ts';

const STOP_WITHIN_MS = 10 * SECOND;

const isSupervised = Boolean(process.env.AIRFLOW_WATCHER_SHIM_SUPERVISED);

/** Standard input closes when the supervisor wants the bridge to stop, and by itself when the supervisor is killed. */
export function stopWithSupervisor(): void {
  if (!isSupervised) return;
  // The supervisor reads both, and may be gone before the last line.
  for (const output of [process.stdout, process.stderr]) output.on('error', () => {});
  process.stdin.resume().unref();
  process.stdin.once('end', () => {
    // Emitted, not sent: a real signal may have come already, and a second one would cut the stop short.
    process.emit('SIGTERM', 'SIGTERM');
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), STOP_WITHIN_MS).unref();
  });
}

/** An answer on the port would not do: it may come from another program that took the port first. */
export function announceToSupervisor(url: string): void {
  if (isSupervised) process.stdout.write(`${url}\n`);
}
