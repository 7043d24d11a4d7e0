/** Code-point order, the same on every machine, unlike `localeCompare`. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function* chunks<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Keeps a derived value until the version of its inputs moves. */
export function memoizeByVersion<T>(versionOf: () => string | number, compute: () => T): () => T {
  let kept: { version: string | number; value: T } | undefined;
  return () => {
    const version = versionOf();
    if (kept?.version !== version) kept = { version, value: compute() };
    return kept.value;
  };
}
