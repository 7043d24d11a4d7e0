import { type DeliveryRow, owed } from '../../../notify/outbox.store.ts';
import type { Store } from '../../../store/store.ts';
import { type Instant, MINUTE } from '../../../support/time.ts';
import type { Rule } from '../../alert-rules/rule.ts';

/** Covers the last firing on all three channels many times over. */
const RECENT_ROWS = 30;

export interface Cooldown {
  /** A channel has taken a message within the cooldown. */
  isCooling: boolean;
  /** Messages were queued within it, which may all have failed. Only an evaluation on request tries again sooner. */
  hasJustFired: boolean;
  /** The id of the message that is still owed, by channel. */
  waiting: Map<string, string>;
}

/** Read off the outbox, so it survives restarts and holds across bridges. */
export async function readCooldown({ reader }: Store, rule: Rule, now: Instant): Promise<Cooldown> {
  const lengthMs = (rule.threshold?.cooldown_minutes ?? 0) * MINUTE;
  const firings = { rule_id: rule.id };
  const [recent, waiting]: [DeliveryRow[], DeliveryRow[]] = await Promise.all([
    reader('deliveries')
      .where(firings)
      .orderBy('seq', 'desc')
      .limit(RECENT_ROWS)
      .select('state', 'created_at', 'attempted_at'),
    owed(reader).where(firings).select('channel_id', 'id'),
  ]);
  return {
    isCooling: recent.some((row) => row.state === 'sent' && now - (row.attempted_at ?? 0) < lengthMs),
    hasJustFired: recent.some((row) => now - row.created_at < Math.max(MINUTE, lengthMs)),
    waiting: new Map(waiting.map((row) => [row.channel_id, row.id])),
  };
}
