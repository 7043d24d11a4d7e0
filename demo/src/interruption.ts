/** Aborts on Ctrl-C, a kill or a closed terminal, and keeps the process alive to stop what it started. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort());
  return controller.signal;
}
