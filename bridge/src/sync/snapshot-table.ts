import { dequal } from 'dequal/lite';

/** One kind of current record, in memory. A value is replaced, never changed, so its identity tells whether it moved. */
export class SnapshotTable<T> {
  private readonly entries = new Map<string, T>();
  private readonly unsaved = new Set<string>();
  private changes = 0;

  /** Rises with every change. */
  get version(): number {
    return this.changes;
  }

  get size(): number {
    return this.entries.size;
  }

  get(key: string): T | undefined {
    return this.entries.get(key);
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  keys(): MapIterator<string> {
    return this.entries.keys();
  }

  values(): MapIterator<T> {
    return this.entries.values();
  }

  set(key: string, value: T): void {
    if (dequal(this.entries.get(key), value)) return;
    this.entries.set(key, value);
    this.touch(key);
  }

  delete(key: string): void {
    if (this.entries.delete(key)) this.touch(key);
  }

  replaceAll(entries: ReadonlyMap<string, T>): void {
    for (const key of this.entries.keys()) if (!entries.has(key)) this.delete(key);
    for (const [key, value] of entries) this.set(key, value);
  }

  /** Takes what the store has; undefined if it has nothing. */
  restore(key: string, value: T | undefined): void {
    if (value === undefined) this.delete(key);
    else this.set(key, value);
    this.unsaved.delete(key);
  }

  /** The keys changed since the last call. */
  takeUnsaved(): string[] {
    const keys = [...this.unsaved];
    this.unsaved.clear();
    return keys;
  }

  markUnsaved(keys: string[]): void {
    for (const key of keys) this.unsaved.add(key);
  }

  private touch(key: string): void {
    this.unsaved.add(key);
    this.changes++;
  }
}

export function keyedBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T> {
  const entries = new Map<string, T>();
  for (const item of items) entries.set(keyOf(item), item);
  return entries;
}
