import { LRUCache } from 'lru-cache';
import { RawReply } from '../../features/common/route.ts';
import type { Instant } from '../../support/time.ts';
import type { SerializedAnswer } from './serialized-answer.ts';

export type Answer = SerializedAnswer | RawReply;

const MAX_BYTES = 32 * 1024 * 1024;
/** What an entry costs beyond its text, so that many tiny answers are bounded too. */
const ENTRY_OVERHEAD_BYTES = 1024;

/** Answers that follow from the synced data alone, kept until that data changes or they grow too old. */
export class AnswerCache {
  private readonly kept: LRUCache<string, { answer: SerializedAnswer; computedAt: Instant }>;
  private computing = new Map<string, Promise<Answer>>();
  private revision?: number;

  constructor(
    private readonly currentRevision: () => number,
    maxBytes = MAX_BYTES,
  ) {
    this.kept = new LRUCache({
      maxSize: maxBytes,
      // The quarter is room for the compressed copy.
      sizeCalculation: ({ answer }, key) =>
        Math.ceil(answer.body.byteLength * 1.25) + key.length + ENTRY_OVERHEAD_BYTES,
    });
  }

  /** The kept answer, or that of a computation under way, or else a new one. */
  get(key: string, now: Instant, maxAgeMs: number, compute: () => Promise<Answer>): Answer | Promise<Answer> {
    this.dropIfOutdated();
    const kept = this.kept.get(key);
    if (kept && Math.abs(now - kept.computedAt) < maxAgeMs) return kept.answer;

    const { computing } = this;
    let pending = computing.get(key);
    if (!pending) {
      pending = compute()
        .then((answer) => {
          this.dropIfOutdated();
          const isCurrent = computing === this.computing;
          if (isCurrent && !(answer instanceof RawReply)) this.kept.set(key, { answer, computedAt: now });
          return answer;
        })
        .finally(() => computing.delete(key));
      computing.set(key, pending);
    }
    return pending;
  }

  private dropIfOutdated(): void {
    const revision = this.currentRevision();
    if (revision === this.revision) return;
    this.revision = revision;
    this.kept.clear();
    this.computing = new Map();
  }
}
