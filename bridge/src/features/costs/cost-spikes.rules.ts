import { DAY } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import { medianOf } from '../forecasts/spread.ts';
import { type CostBasis, roundUsd } from './cost.ts';
import { type Day, formatDay } from './days.ts';

export const BASELINE_DAYS = 28;
const MIN_DAYS_WITH_COST = 5;
const MIN_SAME_WEEKDAYS = 2;

export interface SpikeLimits {
  spikeFactor: number;
  spikeMinUsd: number;
}

export interface Spike {
  day: Day;
  usd: number;
  baselineUsd: number;
  /** How many days the baseline was learned from. */
  baselineDays: number;
}

/** Days without a cost are left out, or every run of a weekly DAG would be a spike. */
function spikeOn(usdByDay: ReadonlyMap<Day, number>, day: Day, limits: SpikeLimits): Spike | undefined {
  const usd = usdByDay.get(day) ?? 0;
  if (usd === 0 || usd < limits.spikeMinUsd) return undefined;
  const before = [...usdByDay].filter(([other, cost]) => other < day && other >= day - BASELINE_DAYS && cost > 0);
  if (before.length < MIN_DAYS_WITH_COST) return undefined;
  // A full load every Monday is usual for Mondays.
  const sameWeekday = before.filter(([other]) => (day - other) % 7 === 0);
  const usual = (days: typeof before): number => medianOf(days.map(([, cost]) => cost));
  const baselineUsd = Math.max(usual(before), sameWeekday.length >= MIN_SAME_WEEKDAYS ? usual(sameWeekday) : 0);
  const isSpike = usd >= limits.spikeFactor * baselineUsd && usd - baselineUsd >= limits.spikeMinUsd;
  return isSpike ? { day, usd, baselineUsd, baselineDays: before.length } : undefined;
}

/** Yesterday's stands through today, so that a spike just before midnight is seen too. */
export function findSpike(usdByDay: ReadonlyMap<Day, number>, today: Day, limits: SpikeLimits): Spike | undefined {
  return spikeOn(usdByDay, today, limits) ?? spikeOn(usdByDay, today - 1, limits);
}

const dollars = (usd: number): string => `$${usd >= 0.1 ? usd.toFixed(2) : usd.toPrecision(2)}`;

/** Facts: `basis`, `day`, `cost_usd`, `baseline_usd`, `baseline_samples`. */
export function toSpikeFinding(dagId: string, basis: CostBasis, spike: Spike): Finding {
  const { day, usd, baselineUsd, baselineDays } = spike;
  const cost = basis === 'estimated' ? `an estimated ${dollars(usd)}` : dollars(usd);
  return {
    key: `cost_spike ${dagId}`,
    kind: 'cost_spike',
    severity: 'warning',
    dagId,
    since: day * DAY,
    summary: `${dagId} cost ${cost} on ${formatDay(day)}, against a usual ${dollars(baselineUsd)} a day.`,
    facts: {
      basis,
      day: formatDay(day),
      cost_usd: roundUsd(usd),
      baseline_usd: roundUsd(baselineUsd),
      baseline_samples: baselineDays,
    },
  };
}
