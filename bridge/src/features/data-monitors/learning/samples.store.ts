import type { Knex } from 'knex';
import { toWallTime } from '../../../airflow/timetable/time-zone.ts';
import { upsert } from '../../../store/sql.ts';
import { groupBy } from '../../../support/collections.ts';
import { DAY, HOUR, type Instant } from '../../../support/time.ts';
import type { MonitorSpec } from '../monitor.ts';
import type { Moment, Sample } from './band.rules.ts';

/** Days with a sample, however far apart: eight weeks and today for a daily monitor, and years for a monthly one. */
export const SAMPLE_DAYS = 57;

export type GroupSample = Sample & { group: string | null };
type Packed = [group: string | null, value: number, lowest: number | null, hasFailed: boolean];

export function momentOf({ frequency }: MonitorSpec, at: Instant): Moment {
  const wall = toWallTime(at, frequency?.timezone ?? 'UTC');
  return { day: Math.floor(wall / DAY), hour: Math.floor((wall % DAY) / HOUR) };
}

export async function readSamples(db: Knex, monitor_id: number): Promise<GroupSample[]> {
  const rows: (Moment & { readings: string })[] = await db('data_samples').where({ monitor_id });
  return rows.flatMap(({ day, hour, readings }) =>
    (JSON.parse(readings) as Packed[]).map(([group, value, lowest, hasFailed]) => ({
      day,
      hour,
      group,
      value,
      lowest,
      hasFailed,
    })),
  );
}

/** An hour keeps its last samples. */
export async function saveSamples(trx: Knex.Transaction, monitor_id: number, samples: GroupSample[]): Promise<void> {
  if (samples.length === 0) return;
  const rows = Array.from(
    groupBy(samples, ({ day, hour }) => day * 24 + hour),
    ([time, ofHour]) => ({
      ...{ monitor_id, day: Math.floor(time / 24), hour: time % 24 },
      readings: JSON.stringify(
        ofHour.map(({ group, value, lowest, hasFailed }): Packed => [group, value, lowest, hasFailed]),
      ),
    }),
  );
  await upsert(trx, 'data_samples', ['monitor_id', 'day', 'hour'], rows);
  const own = () => trx('data_samples').where({ monitor_id });
  await own().where('day', '<=', own().distinct('day').orderBy('day', 'desc').limit(1).offset(SAMPLE_DAYS)).delete();
}
