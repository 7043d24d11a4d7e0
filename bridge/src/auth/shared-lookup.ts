import { LRUCache } from 'lru-cache';
import { type Clock, type Instant, MINUTE } from '../support/time.ts';

const MAX_KEYS = 2000;
/** An open page asks at least twice in this time. */
const IN_USE_MS = MINUTE;

interface Round<Key, Value> {
  startedAt: Instant;
  values: Map<Key, Promise<Value>>;
}

/** Keeps look-ups for a fixed time, and renews all that are in use with one read, however many people are asking. */
export class SharedLookup<Key extends string | number, Value> {
  private readonly askedAt = new LRUCache<Key, Instant>({ max: MAX_KEYS });
  private round?: Round<Key, Value>;

  constructor(
    private readonly clock: Clock,
    private readonly keepMs: number,
    /** Answers in the order of the keys. */
    private readonly read: (keys: Key[]) => Promise<Value[]>,
  ) {}

  get(key: Key): Promise<Value> {
    const now = this.clock();
    this.askedAt.set(key, now);
    if (!this.round || Math.abs(now - this.round.startedAt) >= this.keepMs) {
      this.round = { startedAt: now, values: new Map() };
      const inUse = [...this.askedAt].flatMap(([asked, at]) => (Math.abs(now - at) < IN_USE_MS ? [asked] : []));
      this.load(this.round, inUse);
    } else if (!this.round.values.has(key)) {
      this.load(this.round, [key]);
    }
    return this.round.values.get(key) as Promise<Value>;
  }

  private load(round: Round<Key, Value>, keys: Key[]): void {
    const values = this.read(keys);
    keys.forEach((key, index) => {
      const value = values.then((all) => all[index] as Value);
      round.values.set(key, value);
      // Those who wait share the failure; the next to ask tries again.
      value.catch(() => {
        if (this.round === round) this.round = undefined;
      });
    });
  }
}
