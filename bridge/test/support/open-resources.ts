const open = new Set<() => Promise<void>>();

/** Makes `close` safe to call twice, and calls it when the test file ends if the test has not. */
export function closeWithFile(close: () => Promise<void>): () => Promise<void> {
  const closeOnce = async () => {
    if (open.delete(closeOnce)) await close();
  };
  open.add(closeOnce);
  return closeOnce;
}

/** Newest first, so that a bridge stops before its database. */
export async function closeOpenResources() {
  const failures: unknown[] = [];
  for (const close of [...open].reverse()) await close().catch((error) => failures.push(error));
  if (failures.length > 0) throw new AggregateError(failures, 'Could not close what the test file had opened');
}
