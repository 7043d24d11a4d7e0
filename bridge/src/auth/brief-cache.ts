import { LRUCache } from 'lru-cache';
import type { Clock, Instant } from '../support/time.ts';

const MAX_ENTRIES = 2000;

/** Keeps each look-up for a fixed time from when it began. Callers share one under way, and its failure too. */
export class BriefCache<Value> {
  private readonly entries = new LRUCache<string, { askedAt: Instant; value: Promise<Value> }>({ max: MAX_ENTRIES });

  constructor(
    private readonly clock: Clock,
    private readonly keepMs: number,
  ) {}

  get(key: string, load: () => Promise<Value>): Promise<Value> {
    const now = this.clock();
    const kept = this.entries.get(key);
    if (kept && Math.abs(now - kept.askedAt) < this.keepMs) return kept.value;

    const entry = { askedAt: now, value: load() };
    this.entries.set(key, entry);
    entry.value.catch(() => {
      if (this.entries.peek(key) === entry) this.entries.delete(key);
    });
    return entry.value;
  }
}
