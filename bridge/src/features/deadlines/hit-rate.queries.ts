import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { percent } from '../../support/numbers.ts';
import type { Instant } from '../../support/time.ts';
import { countWhere } from '../common/history.ts';
import { fromScoped } from '../common/scope-filters.ts';
import type { HitRate } from './deadline.ts';

type Counts = Pick<HitRate, 'met' | 'missed'>;

export function totalHitRate(parts: Iterable<Counts>): HitRate {
  let [met, missed] = [0, 0];
  for (const part of parts) {
    met += part.met;
    missed += part.missed;
  }
  return { met, missed, rate: met + missed > 0 ? percent(met, met + missed) : null };
}

/** By deadline id. */
export async function readHitRates(store: Store, scope: Scope, since: Instant): Promise<Map<string, HitRate>> {
  const rows: (Counts & { deadline_id: string })[] = await fromScoped(store.reader, 'deadline_outcomes', scope)
    .where('deadline_at', '>=', since)
    .select('deadline_id', countWhere(store, 'met = 1', 'met'), countWhere(store, 'met = 0', 'missed'))
    .groupBy('deadline_id');
  return new Map(rows.map((row) => [row.deadline_id, totalHitRate([row])]));
}
