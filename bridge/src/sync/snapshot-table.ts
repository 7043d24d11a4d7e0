import { dequal } from 'dequal/lite';

/** A shorter form of a value, for the store. */
export interface StoredForm<T> {
  pack(value: T): unknown;
  unpack(stored: unknown): T;
}

/** One kind of current record, in memory. A value is replaced, never changed, so its identity tells whether it moved. */
export class SnapshotTable<T> {
  private readonly entries = new Map<string, T>();
  private readonly unsaved = new Set<string>();
  private changes = 0;

  constructor(private readonly form?: StoredForm<T>) {}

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

  /** For the store; null if there is no such entry. */
  jsonOf(key: string): string | null {
    const value = this.entries.get(key);
    return value === undefined ? null : JSON.stringify(this.form ? this.form.pack(value) : value);
  }

  /** Takes what the store has; null if it has nothing. */
  restore(key: string, json: string | null): void {
    if (json === null) this.delete(key);
    else this.set(key, this.form ? this.form.unpack(JSON.parse(json)) : JSON.parse(json));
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
