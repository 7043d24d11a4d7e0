import { percent, round } from '../../support/numbers.ts';
import { DAY, dayOf, type Instant } from '../../support/time.ts';
import type { MonitorState, Standing } from './monitor.ts';
import { standingOf, standingOn, TREND_DAYS } from './state.rules.ts';

const WEEK_DAYS = 7;

/** What is unknown counts neither way, and where all is unknown there is no score. */
export function scoreOf(standings: Standing[]): number | null {
  const known = standings.filter((standing) => standing !== null);
  return known.length > 0 ? percent(known.filter((standing) => standing === 1).length, known.length) : null;
}

export function summarize(states: MonitorState[], now: Instant) {
  const standings = states.map(standingOf);
  const trend = Array.from({ length: TREND_DAYS }, (_, index) => {
    const day = dayOf(now) - TREND_DAYS + 1 + index;
    return {
      date: new Date(day * DAY).toISOString().slice(0, 10),
      score: scoreOf(states.map((state) => standingOn(state, day))),
    };
  });
  const [score, weekAgo] = [scoreOf(standings), trend.at(-1 - WEEK_DAYS)?.score ?? null];
  return {
    score,
    change: score === null || weekAgo === null ? null : round(score - weekAgo),
    rules: states.length,
    failing_rules: standings.filter((standing) => standing === 0).length,
    unknown_rules: standings.filter((standing) => standing === null).length,
    trend,
  };
}
