import { DAY, type Instant } from '../../support/time.ts';
import { recipientsOf } from '../alert-rules/rule-directory.ts';
import type { AlertsContext } from './context.ts';
import { LOOK_BACK_MS } from './engine/past-failures.ts';

/** Alerts are kept as long as the history is. */
export async function pruneAlerts(
  { store: { db }, config, silences, rules, channels, data }: AlertsContext,
  now: Instant,
): Promise<void> {
  const stillOpen = db('alerts').whereNull('ended_at').select('incident_id');
  const expired = () =>
    db('alerts')
      .whereRaw('(ended_at < ? or (ended_at < ? and is_deleted = 1))', [
        now - config.store.retentionDays * DAY,
        now - DAY,
      ])
      .whereNotIn('incident_id', stillOpen);
  await db('alert_timeline').whereIn('alert_id', expired().select('id')).delete();
  await expired().delete();
  await db('seen_failures')
    .where('end_at', '<', now - LOOK_BACK_MS - DAY)
    .delete();
  await silences.prune(now);
  const inUse = (await rules.list()).flatMap(({ spec }) =>
    recipientsOf(spec).flatMap(({ channelId }) => channelId ?? []),
  );
  await channels.directory.pruneTargets([...new Set([...inUse, ...data.channelIdsInUse()])], now);
}
