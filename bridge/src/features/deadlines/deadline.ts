import type { DeadlineRule } from '../../config/deadline-rule.ts';
import type { Instant } from '../../support/time.ts';
import type { Estimate, UpstreamWait } from '../forecasts/outlook.ts';

export interface Deadline {
  id: string;
  dagId: string;
  /** Null for the whole run. */
  taskId: string | null;
  source: 'ui' | 'config' | 'tag';
  rule: DeadlineRule;
  /** The rule in words: `by 06:00 Europe/Berlin on weekdays`. */
  text: string;
}

/** The worst first. `idle`: nothing is due. `unknown`: stale data, too little history, or no telling when it starts. */
export const DEADLINE_STATUSES = ['missed', 'at_risk', 'not_armed', 'unknown', 'on_track', 'idle', 'paused'] as const;

export type DeadlineStatus = (typeof DEADLINE_STATUSES)[number];

/** A deadline's most pressing occurrence: one that is missed and still owed, or else the next. */
export interface Upcoming {
  deadline: Deadline;
  status: DeadlineStatus;
  deadlineAt: Instant | null;
  /** Null while the run does not exist. */
  runId: string | null;
  expectedFinish: Estimate | null;
  /** Why it has this status, where that needs saying. It completes a sentence and names no other DAG. */
  reason: string | null;
  /** May be another team's DAG: check the scope before showing it. */
  waitingOn: UpstreamWait | null;
}

export interface HitRate {
  met: number;
  missed: number;
  /** From 0 to 100; null when nothing was due. */
  rate: number | null;
}
