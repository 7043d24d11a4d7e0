import type { Scope } from '../../auth/scope.ts';
import type { SlaMissRow } from '../../store/history-rows.ts';
import type { Store } from '../../store/store.ts';
import { formatInstant, type Instant } from '../../support/time.ts';
import { countWhere, slaMisses, tallyBy } from '../common/history.ts';
import { type ListQuery, type Page, queryPage } from '../common/lists.ts';
import type { Services } from '../common/services.ts';
import { aggregateByBucket, bucketsOf, windowStart } from '../common/window.ts';
import type { SlaMissView, SlaStats, SlaTrend } from './sla.schemas.ts';

const TOP_LIST_LENGTH = 10;

const NO_SOURCE_MESSAGE =
  "Airflow's own SLA misses are not available: this version records none, or the database user may not read its " +
  'sla_miss or deadline table';

export const SLA_SORTS = { dag_id: 'dag_id', task_id: 'task_id', execution_date: 'logical_at', timestamp: 'missed_at' };

// Airflow 2 records a miss by logical date; its run is what a link needs.
const RUN_ID = `coalesce(run_id, (
  select runs.run_id from runs where runs.dag_id = sla_misses.dag_id and runs.logical_at = sla_misses.logical_at limit 1
)) as run_id`;

export async function listSlaMisses(
  store: Store,
  scope: Scope,
  since: Instant,
  query: ListQuery<keyof typeof SLA_SORTS>,
): Promise<Page<SlaMissView>> {
  const columns = [
    'source',
    'dag_id',
    'task_id',
    'logical_at',
    'missed_at',
    'email_sent',
    'notification_sent',
    'description',
  ];
  const { rows, total } = await queryPage<SlaMissRow>(
    slaMisses(store, scope, since),
    [...columns, store.reader.raw(RUN_ID)],
    query,
    {
      sortColumns: SLA_SORTS,
      order: ['-missed_at', 'id'],
      searchIn: ['dag_id', 'task_id'],
      pickBy: { table: 'sla_misses', key: ['id'] },
    },
  );
  const misses = rows.map((miss) => ({
    dag_id: miss.dag_id,
    task_id: miss.task_id,
    run_id: miss.run_id,
    source: miss.source,
    execution_date: formatInstant(miss.logical_at),
    timestamp: formatInstant(miss.missed_at),
    email_sent: miss.email_sent === 1,
    notification_sent: miss.notification_sent === 1,
    description: miss.description,
  }));
  return { rows: misses, total };
}

export async function getSlaStats(
  { store, sync }: Services,
  scope: Scope,
  now: Instant,
  hours: number,
): Promise<SlaStats> {
  const misses = slaMisses(store, scope, windowStart(now, hours));
  const [[sent], byDag, byTask] = await Promise.all([
    misses
      .clone()
      .select(
        countWhere(store, 'notification_sent = 1', 'notifications'),
        countWhere(store, 'email_sent = 1', 'emails'),
      ),
    tallyBy(misses.clone(), ['dag_id'], TOP_LIST_LENGTH),
    tallyBy(misses.clone(), ['dag_id', 'task_id'], TOP_LIST_LENGTH),
  ]);
  const { notifications, emails } = sent as { notifications: number; emails: number };
  const total = byDag.rowCount;
  return {
    period_hours: hours,
    total_sla_misses: total,
    total_misses: total,
    notifications_sent: notifications,
    emails_sent: emails,
    top_dags_with_misses: byDag.top.map(({ dag_id, total }) => ({ dag_id, miss_count: total })),
    top_tasks_with_misses: byTask.top.map(({ dag_id, task_id, total }) => ({ dag_id, task_id, miss_count: total })),
    ...(sync.progress.slaSource === null && { message: NO_SOURCE_MESSAGE }),
    timestamp: formatInstant(now),
  };
}

export async function getSlaTrend(store: Store, scope: Scope, now: Instant, hours: number): Promise<SlaTrend> {
  const buckets = bucketsOf(now, hours);
  const misses = slaMisses(store, scope, buckets.since).count('* as total');
  const totals = await aggregateByBucket<{ total: number }>(misses, 'missed_at', buckets);
  return {
    period_hours: hours,
    bucket_minutes: buckets.minutes,
    buckets: buckets.starts.map((start, index) => ({ start, misses: totals[index]?.total ?? 0 })),
  };
}
