import type { Instant } from '../../support/time.ts';

export const FINDING_KINDS = [
  'component_down',
  'component_stalled',
  'dags_vanished',
  'import_error',
  'auto_paused',
  'run_failed',
  'succeeded_with_failures',
  'deadline_missed',
  'deadline_at_risk',
  'deadline_not_armed',
  'missed_run',
  'stuck',
  'zombie',
  'stale_input',
  'duration_regression',
  'data_quality',
  'schema_change',
  'connector_down',
  'cost_spike',
] as const;

export type FindingKind = (typeof FINDING_KINDS)[number];

/** The worst first. */
export const FINDING_SEVERITIES = ['critical', 'warning', 'info'] as const;

export type Severity = (typeof FINDING_SEVERITIES)[number];

/** Something that is wrong right now. Pages, health, metrics and alerts all draw on these, so each rule exists once. */
export interface Finding {
  /** The same for as long as the problem lasts, across restarts too: `run_failed <dag id>`. */
  key: string;
  kind: FindingKind;
  severity: Severity;
  /** Null for a problem that is no one DAG's. */
  dagId: string | null;
  /** Without a `dagId`: who sees it besides unrestricted callers. Everyone, or those who may read all of these DAGs. */
  audience?: 'everyone' | string[];
  runId?: string;
  taskId?: string;
  /** When it began. */
  since: Instant;
  /** One sentence. It names no DAG but its own, since its readers may not be allowed to know of others. */
  summary: string;
  /** From a task's log or exception, so only for callers who may read logs. */
  errorText?: string;
  /** The key of the finding at the root of this one. That may be another team's: check the scope before showing it. */
  causeKey?: string;
  /** For a detector that knows its own causes: their keys, the likeliest first. These too may be another team's. */
  possibleCauses?: string[];
  /** Further facts for messages and routes, under the same rule as `summary`. Each kind's detector lists its own. */
  facts?: Record<string, string | number | boolean | string[] | null>;
}
