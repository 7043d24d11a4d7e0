// Whether a DAG has become slower: at a stroke, or little by little.
import { type Instant, MINUTE } from '../../support/time.ts';
import { durationsOf, type PastRun } from './baseline.ts';
import { medianOf, type Spread, scatterOf, spreadOf } from './spread.ts';
import { dailyMedians, evenedOut, learnWeekdayFactors } from './weekdays.ts';

export const RECENT_RUNS = 5;
export const EARLIER_RUNS = 40;
const MIN_EARLIER_RUNS = 10;
const REGRESSION_RATIO = 1.5;
const DRIFT_RATIO = 1.3;
const DRIFT_STEP_RATIO = 1.08;
const DRIFT_DAYS = { min: 21, max: 90 };
/** Nobody wants to hear that 4 seconds became 8. */
const MIN_GROWTH_MS = MINUTE;
const NOISE_MULTIPLE = 3;

export interface Slowdown {
  kind: 'regression' | 'drift';
  /** The median of the latest runs, as on an ordinary weekday. */
  recent: number;
  usual: Spread;
  /** How many runs, or for drift days, `usual` is from. */
  sampleCount: number;
  since: Instant;
}

function findRegression(runs: PastRun[], values: number[]): Slowdown | null {
  const earlier = values.slice(RECENT_RUNS, RECENT_RUNS + EARLIER_RUNS);
  if (earlier.length < MIN_EARLIER_RUNS) return null;
  const usual = spreadOf(earlier);
  const limit = Math.max(
    usual.median * REGRESSION_RATIO,
    usual.median + Math.max(MIN_GROWTH_MS, NOISE_MULTIPLE * scatterOf(earlier)),
    // A frequent DAG may be this slow every afternoon.
    spreadOf(values.slice(RECENT_RUNS + EARLIER_RUNS)).high,
  );
  const latest = values.slice(0, RECENT_RUNS);
  if (latest.filter((value) => value > limit).length < RECENT_RUNS - 1) return null;
  const slowCount = values.findIndex((value, index) => index >= RECENT_RUNS - 1 && value <= limit);
  const since = runs[Math.max(0, slowCount - 1)]?.endAt ?? 0;
  return { kind: 'regression', recent: medianOf(latest), usual, sampleCount: earlier.length, since };
}

/** Each third of the period is slower than the one before, which a single step is not. */
function findDrift(days: number[], since: Instant): Slowdown | null {
  if (days.length < DRIFT_DAYS.min) return null;
  const third = Math.floor(days.length / 3);
  const oldest = days.slice(-third);
  const usual = spreadOf(oldest);
  const [recent, middle] = [medianOf(days.slice(0, third)), medianOf(days.slice(third, -third))];
  const noise = (NOISE_MULTIPLE * scatterOf(oldest)) / Math.sqrt(third / 3);
  const isSteady = recent > middle * DRIFT_STEP_RATIO && middle > usual.median * DRIFT_STEP_RATIO;
  const isLarge = recent > usual.median * DRIFT_RATIO && recent - usual.median > Math.max(MIN_GROWTH_MS, noise);
  const isOver = medianOf(days.slice(0, RECENT_RUNS)) < middle;
  return isSteady && isLarge && !isOver ? { kind: 'drift', recent, usual, sampleCount: third, since } : null;
}

/** `runs` are successful, the latest first. */
export function findSlowdown(runs: PastRun[], timeZone: string): Slowdown | null {
  const durations = durationsOf(runs, timeZone);
  const even = evenedOut(durations, learnWeekdayFactors(durations));
  const days = dailyMedians(even).slice(0, DRIFT_DAYS.max);
  const lastThirdStart = days[Math.floor(days.length / 3) - 1]?.date;
  const since = runs[even.findLastIndex(({ date }) => date === lastThirdStart)]?.endAt ?? 0;
  return (
    findRegression(
      runs,
      even.map(({ value }) => value),
    ) ??
    findDrift(
      days.map(({ value }) => value),
      since,
    )
  );
}
