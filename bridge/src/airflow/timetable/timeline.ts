import type { Instant } from '../../support/time.ts';

/** A schedule's due times. One that does not exist is an infinity, so that times compare without special cases. */
export interface Timeline {
  /** When a DAG that never ran has its first run due, as Airflow decides it at `now`. */
  first(now: Instant): Instant;
  after(at: Instant): Instant;
  atOrBefore(at: Instant): Instant;
}

export const NEVER = Number.POSITIVE_INFINITY;
export const NOT_YET = Number.NEGATIVE_INFINITY;
