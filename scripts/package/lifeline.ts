// Part of the wheel's bundle. Under the shim's supervisor, the bridge stops when its standard input closes: that is how
// the supervisor asks it to, and what happens by itself when the supervisor is killed.

const STOP_WITHIN_MS = 10_000;

if (process.env.AIRFLOW_WATCHER_SHIM_SUPERVISED) {
  // The supervisor reads the log, so it may be gone before the last line.
  process.stderr.on('error', () => {});
  process.stdin.resume().unref();
  process.stdin.once('end', () => {
    // Emitted, not sent: a real signal may have come already, and a second one would cut the stop short.
    process.emit('SIGTERM', 'SIGTERM');
    setTimeout(() => process.kill(process.pid, 'SIGKILL'), STOP_WITHIN_MS).unref();
  });
}
