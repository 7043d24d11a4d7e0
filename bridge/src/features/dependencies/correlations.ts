import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { formatInstant, HOUR, type Instant, MINUTE } from '../../support/time.ts';
import { failedRuns } from '../common/history.ts';
import { windowStart } from '../common/window.ts';
import type { Correlations } from './dependencies.schemas.ts';

const WINDOW_MINUTES = 10;
const WINDOW_MS = WINDOW_MINUTES * MINUTE;

export interface CorrelationQuery {
  hours: number;
  limit: number;
  offset: number;
  search?: string;
  rank: 'count' | 'lift';
}

interface FailedRun {
  dag_id: string;
  end_at: Instant;
}

interface Pair {
  first: string;
  second: string;
  count: number;
  lastAt: Instant;
  lift: number;
}

/**
 * Visits every pair of DAGs that failed close together. It keeps one DAG's counts at a time, because an outage that
 * fails thousands of DAGs at once makes millions of pairs.
 */
function visitPairs(runs: FailedRun[], periodMs: number, visit: (pair: Pair) => void): void {
  const byDag = [...groupBy(runs.keys(), (position) => runs[position]?.dag_id ?? '')].sort(([a], [b]) =>
    compareText(a, b),
  );
  const ends = Float64Array.from(runs, (run) => run.end_at);
  const dagAt = new Int32Array(runs.length);
  for (const [dag, [, positions]] of byDag.entries()) for (const position of positions) dagAt[position] = dag;
  const chanceOfMeeting = Math.min(1, (2 * WINDOW_MS) / periodMs);
  const counts = new Int32Array(byDag.length);
  const lastAts = new Float64Array(byDag.length);

  for (const [dag, [first, positions]] of byDag.entries()) {
    const met: number[] = [];
    for (const position of positions) {
      const at = ends[position] ?? 0;
      let near = position;
      while (at - (ends[near - 1] ?? -Infinity) <= WINDOW_MS) near--;
      for (; (ends[near] ?? Infinity) - at <= WINDOW_MS; near++) {
        const other = dagAt[near] ?? 0;
        if (other <= dag) continue;
        if (counts[other] === 0) met.push(other);
        counts[other] = (counts[other] ?? 0) + 1;
        lastAts[other] = Math.max(lastAts[other] ?? 0, at, ends[near] ?? 0);
      }
    }
    for (const other of met) {
      const [second = '', theirs = []] = byDag[other] ?? [];
      const count = counts[other] ?? 0;
      const expected = positions.length * theirs.length * chanceOfMeeting;
      visit({ first, second, count, lastAt: lastAts[other] ?? 0, lift: count / expected });
      counts[other] = 0;
      lastAts[other] = 0;
    }
  }
}

const byCount = (a: Pair, b: Pair): number =>
  b.count - a.count || compareText(a.first, b.first) || compareText(a.second, b.second);

/** Any two rare failures that happen to meet have a huge lift, so pairs that met only once go last. */
const byLift = (a: Pair, b: Pair): number =>
  Number(b.count > 1) - Number(a.count > 1) || b.lift - a.lift || byCount(a, b);

export async function getCorrelations(
  store: Store,
  scope: Scope,
  now: Instant,
  query: CorrelationQuery,
): Promise<Correlations> {
  const { hours, limit, offset } = query;
  const runs: FailedRun[] = await failedRuns(store, scope, windowStart(now, hours))
    .select('dag_id', 'end_at')
    .orderBy('end_at');
  if (runs.length < 2) return { period_hours: hours, correlations: [], message: 'Too few failed runs to correlate' };

  const compare = query.rank === 'lift' ? byLift : byCount;
  const needle = query.search?.toLowerCase();
  const wanted = offset + limit;
  let best: Pair[] = [];
  let lastKept: Pair | undefined;
  let total = 0;
  visitPairs(runs, hours * HOUR, (pair) => {
    if (needle && !`${pair.first} ${pair.second}`.toLowerCase().includes(needle)) return;
    total++;
    if (lastKept && compare(pair, lastKept) > 0) return;
    if (best.push(pair) < 4 * wanted) return;
    best = best.sort(compare).slice(0, wanted);
    lastKept = best.at(-1);
  });

  return {
    period_hours: hours,
    window_minutes: WINDOW_MINUTES,
    correlations: best
      .sort(compare)
      .slice(offset, wanted)
      .map((pair) => ({
        dag_1: pair.first,
        dag_2: pair.second,
        co_failure_count: pair.count,
        last_co_failure: formatInstant(pair.lastAt),
        lift: round(pair.lift),
      })),
    total_count: total,
    timestamp: formatInstant(now),
  };
}
