// When something will be done, and the arithmetic on that.
import type { Instant } from '../../support/time.ts';
import type { Spread } from './spread.ts';

export interface Estimate {
  earliest: Instant;
  expected: Instant;
  latest: Instant;
}

/** Another DAG that a run waits for. It may be another team's: check the scope before showing it. */
export interface UpstreamWait {
  dagId: string;
  runId: string | null;
  taskId: string | null;
  dataset: string | null;
  state: 'failed' | 'paused' | 'running' | 'awaited';
}

/** A `reason` completes a sentence, and names no DAG. */
export type Outlook = (
  | { status: 'expected'; finish: Estimate }
  | { status: 'blocked' | 'unknown'; finish: null; reason: string }
) & {
  /** The upstream DAG that decides it, if one does. */
  waitingOn?: UpstreamWait;
};

/** Something that has overrun its usual range is expected to overrun by this share again. */
const OVERRUN_SHARE = 0.5;

export const certainly = (at: Instant): Outlook => ({
  status: 'expected',
  finish: { earliest: at, expected: at, latest: at },
});

export const blocked = (reason: string): Outlook => ({ status: 'blocked', finish: null, reason });
export const unknown = (reason: string): Outlook => ({ status: 'unknown', finish: null, reason });

export function followedBy(outlook: Outlook, { low, median, high }: Spread): Outlook {
  if (outlook.status !== 'expected') return outlook;
  const { earliest, expected, latest } = outlook.finish;
  return { ...outlook, finish: { earliest: earliest + low, expected: expected + median, latest: latest + high } };
}

/** The end of something that usually takes `usual`, began at `since`, and is not over. */
export function endOfOngoing(since: Instant, usual: Spread, now: Instant): Outlook {
  const elapsed = now - since;
  const overrun = Math.max(0, elapsed - usual.high);
  const slack = elapsed > 0 ? usual.high - usual.median : 0;
  return {
    status: 'expected',
    finish: {
      earliest: Math.max(since + usual.low, now),
      expected: Math.max(since + usual.median, now + slack / 3 + overrun * OVERRUN_SHARE),
      latest: Math.max(since + usual.high, now + slack + overrun * OVERRUN_SHARE * 4),
    },
  };
}

const RANKS = { expected: 0, unknown: 1, blocked: 2 };

function choose(a: Outlook, b: Outlook, pick: (a: number, b: number) => number): Outlook {
  if (a.status !== 'expected' || b.status !== 'expected') {
    return pick(RANKS[a.status], RANKS[b.status]) === RANKS[a.status] ? a : b;
  }
  const expected = pick(a.finish.expected, b.finish.expected);
  return {
    ...(expected === a.finish.expected ? a : b),
    finish: {
      earliest: pick(a.finish.earliest, b.finish.earliest),
      expected,
      latest: pick(a.finish.latest, b.finish.latest),
    },
  };
}

export const laterOf = (a: Outlook, b: Outlook): Outlook => choose(a, b, Math.max);
export const soonerOf = (a: Outlook, b: Outlook): Outlook => choose(a, b, Math.min);
