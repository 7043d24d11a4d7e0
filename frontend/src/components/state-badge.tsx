import {
  Activity,
  CalendarClock,
  Check,
  CircleDashed,
  CircleHelp,
  Clock,
  Database,
  Hand,
  Hourglass,
  type LucideIcon,
  OctagonAlert,
  Pause,
  Repeat,
  RotateCw,
  SkipForward,
  Slash,
  TriangleAlert,
  Unplug,
  X,
} from 'lucide-react';
import { sentenceCase } from '../support/format.ts';
import type { Tone } from '../theme/tokens.ts';
import { Badge } from './badge.tsx';

type Look = [tone: Tone, icon: LucideIcon];

/** Airflow's states, then Watcher's own statuses and severities. */
const LOOKS: Record<string, Look> = {
  success: ['green', Check],
  failed: ['red', X],
  running: ['cyan', Activity],
  queued: ['gray', Hourglass],
  scheduled: ['gray', CalendarClock],
  deferred: ['purple', Clock],
  awaiting_input: ['amber', Hand],
  up_for_retry: ['yellow', RotateCw],
  up_for_reschedule: ['sky', CalendarClock],
  restarting: ['violet', Repeat],
  skipped: ['pink', SkipForward],
  removed: ['gray', Slash],
  upstream_failed: ['orange', Unplug],
  none: ['gray', CircleDashed],

  healthy: ['green', Check],
  degraded: ['amber', TriangleAlert],
  unhealthy: ['red', X],
  failing: ['red', X],
  paused: ['gray', Pause],
  dataset: ['brand', Database],
  not_used: ['gray', CircleDashed],
  stale: ['amber', Clock],
  never_run: ['gray', CircleDashed],
  good: ['green', Check],
  warning: ['amber', TriangleAlert],
  critical: ['red', OctagonAlert],
  high: ['orange', TriangleAlert],
  medium: ['amber', TriangleAlert],
  low: ['gray', Clock],
};

export function lookOf(state: string | null | undefined): Look {
  return LOOKS[state ?? 'none'] ?? ['gray', CircleHelp];
}

export function StateBadge({ state, label }: { state: string | null | undefined; label?: string }) {
  const [tone, icon] = lookOf(state);
  return (
    <Badge tone={tone} icon={icon}>
      {label ?? sentenceCase(state ?? 'no status')}
    </Badge>
  );
}
