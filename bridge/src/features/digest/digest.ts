import { cronSchedule, lastDueAtOrBefore } from '../../airflow/timetable/due-times.ts';
import type { Schedule } from '../../airflow/timetable/schedule.ts';
import { Scope } from '../../auth/scope.ts';
import { ConfigError } from '../../config/config-error.ts';
import type { Message } from '../../notify/message.ts';
import { enqueue, newDelivery } from '../../notify/outbox.store.ts';
import type { RunRow, SlaMissRow } from '../../store/history-rows.ts';
import { messageOf } from '../../support/errors.ts';
import { DAY, HOUR, type Instant } from '../../support/time.ts';
import { isTrustworthy } from '../../sync/freshness.ts';
import type { AlertsContext } from '../alerts/context.ts';
import { failedRuns, slaMisses } from '../common/history.ts';
import { countRows } from '../common/lists.ts';
import { timeText } from '../common/wording.ts';
import { queryIncidents } from '../incidents/incidents.queries.ts';

const MAX_ROWS = 20;
/** A bridge that was down at the time still sends it this much later. */
const LATE_BY_AT_MOST_MS = 6 * HOUR;

async function composeDigest({ store, config, links }: AlertsContext, now: Instant): Promise<Message> {
  const lastDay = [store, Scope.all, now - DAY] as const;
  const when = (at: Instant | null) => timeText(at ?? now, config.rules.digestTimeZone);
  const [failures, failureCount, misses, missCount, open] = await Promise.all([
    failedRuns(...lastDay)
      .orderBy('end_at', 'desc')
      .limit(MAX_ROWS) as Promise<RunRow[]>,
    countRows(failedRuns(...lastDay)),
    slaMisses(...lastDay)
      .orderBy('missed_at', 'desc')
      .limit(MAX_ROWS) as Promise<SlaMissRow[]>,
    countRows(slaMisses(...lastDay)),
    queryIncidents(store, Scope.all, { status: 'OPEN', limit: MAX_ROWS }),
  ]);
  const title = `📊 Airflow Daily Summary: ${failureCount} failures, ${missCount} SLA misses`;
  const lists = [
    { title: 'Open incidents', total: open.total, items: open.incidents.map(([lead]) => lead?.title ?? '') },
    {
      title: 'Failed runs',
      total: failureCount,
      items: failures.map((run) => `${run.dag_id}, ${run.run_id}: ${when(run.end_at)}`),
    },
    {
      title: 'SLA misses',
      total: missCount,
      items: misses.map((miss) => `${[miss.dag_id, miss.task_id].filter(Boolean).join('/')}: ${when(miss.missed_at)}`),
    },
  ];
  return {
    event: 'digest',
    urgency: 'info',
    at: now,
    title,
    text: `The 24 hours up to ${when(now)}.`,
    fields: [],
    lists: lists.filter(({ total }) => total > 0),
    links: [{ label: 'Open in Watcher', url: links.toIncident() }],
    pager: { key: `digest:${now}`, summary: title, details: {} },
  };
}

function scheduleOf(time: string, timeZone: string): Schedule {
  const [hour, minute] = time.split(':').map(Number);
  try {
    return cronSchedule(`${minute} ${hour} * * *`, timeZone);
  } catch (error) {
    throw new ConfigError([`AIRFLOW_WATCHER_DIGEST_TIME_ZONE: ${messageOf(error)}`]);
  }
}

/** Returns what the leader calls after each evaluation. */
export function createDigest(context: AlertsContext): (now: Instant) => Promise<void> {
  const { store, sync, config, channels, logger } = context;
  const { digestTime, digestTimeZone, digestChannels } = config.rules;
  const schedule = digestTime ? scheduleOf(digestTime, digestTimeZone) : undefined;
  let handledAt: Instant | undefined;

  return async (now) => {
    const dueAt = schedule && lastDueAtOrBefore(schedule, now);
    if (!dueAt || dueAt === handledAt || now - dueAt > LATE_BY_AT_MOST_MS) return;
    if (!isTrustworthy(sync.freshness(now), now - DAY)) return;
    const recipients = [...(await channels.directory.list()).values()].filter(
      ({ id, enabled, defaultAlerts, channelType }) =>
        digestChannels.length > 0
          ? enabled && digestChannels.includes(id)
          : enabled && defaultAlerts && channelType !== 'PAGERDUTY',
    );
    if (recipients.length === 0)
      logger.warn('The daily digest has no channel to go to; see AIRFLOW_WATCHER_DIGEST_CHANNELS');
    const message = await composeDigest(context, now);
    await store.db.transaction(async (trx) => {
      const isOurs = await trx('alert_state')
        .whereRaw('coalesce(digest_at, 0) < ?', [dueAt])
        .update({ digest_at: dueAt });
      if (isOurs)
        await enqueue(
          trx,
          recipients.map(({ id }) => newDelivery(id, message, { thread: 'digest' })),
        );
    });
    handledAt = dueAt;
  };
}
