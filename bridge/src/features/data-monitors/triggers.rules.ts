import { isPassive } from '../../config/monitor-rules.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import type { SchemaChange } from '../data-sources/catalog/changes.store.ts';
import { checkPassively } from './checks/passive-check.ts';
import type { MonitorsContext } from './context.ts';
import { nextCheckAfter } from './frequency.ts';
import type { Monitor, Trigger } from './monitor.ts';

const RETRY_AFTER_MS = MINUTE;

/** Until what it depends on has been read, a check could only be an error. */
function isUninformed({ catalog, sync }: MonitorsContext, { spec: { place } }: Monitor, now: Instant): boolean {
  if (place.dagId !== undefined) return sync.freshness(now).isStale;
  return catalog.sources.has(place.source ?? '') && !catalog.statusOf(place.source);
}

function mayBeMended({ catalog }: MonitorsContext, { spec, state }: Monitor, now: Instant): boolean {
  const { last, catalogStamp } = state;
  const source = catalog.statusOf(spec.place.source);
  if (!last || !source || source.status === 'DOWN') return false;
  if (last.fault === 'unreachable') return now - last.checkedAt >= RETRY_AFTER_MS;
  return last.fault === 'uncatalogued' && source.catalog_stamp !== catalogStamp;
}

/** Why the monitor should be checked now, if it should. */
export function triggerOf(
  context: MonitorsContext,
  monitor: Monitor,
  changes: SchemaChange[],
  now: Instant,
): Trigger | undefined {
  const { catalog, writers } = context;
  const { spec, state } = monitor;
  const { last } = state;
  if (isUninformed(context, monitor, now)) return undefined;
  if (spec.frequency && nextCheckAfter(spec.frequency, state.scheduledThrough) <= now) return 'schedule';
  if (isPassive(spec.test_type)) {
    const { status, message } = checkPassively(context, monitor, changes);
    return status === last?.status && message === last.message ? undefined : 'change';
  }
  if (spec.mode === 'after_run' && writers.latestEnd(writers.of(spec.place), 'succeeded') > state.runsThrough)
    return 'after_run';
  // A pass must not stand for a column that is gone.
  const isUnaware = spec.mode !== 'on_demand' && last && last.status !== 'error' && !spec.custom_sql;
  if (isUnaware && !catalog.has(spec.place)) return 'change';
  return mayBeMended(context, monitor, now) ? 'retry' : undefined;
}
