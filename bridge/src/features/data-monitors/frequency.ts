import { daysInMonth, fromWallTime, toWallTime } from '../../airflow/timetable/time-zone.ts';
import { type Frequency, periodOf } from '../../config/monitor-fields.ts';
import { DAY, HOUR, type Instant } from '../../support/time.ts';

const LENGTHS = {
  ...{ Hour1: HOUR, Hour3: 3 * HOUR, Hour6: 6 * HOUR, Hour12: 12 * HOUR },
  ...{ Day1: DAY, Week1: 7 * DAY, Month1: 30 * DAY },
};

export const lengthOf = (frequency: Frequency): number => LENGTHS[periodOf(frequency)];

function fallsOn(date: Date, { day_of_week, day_of_month }: Frequency): boolean {
  if (day_of_week != null) return date.getUTCDay() === day_of_week;
  if (day_of_month == null) return true;
  return date.getUTCDate() === Math.min(day_of_month, daysInMonth(date.getUTCFullYear(), date.getUTCMonth() + 1));
}

/** Hours count from midnight UTC. A local time that the clocks skip or repeat comes once, as it does for a DAG. */
export function nextCheckAfter(frequency: Frequency, after: Instant): Instant {
  const { time_of_day: hour, timezone } = frequency;
  if (hour == null || timezone == null) return (Math.floor(after / lengthOf(frequency)) + 1) * lengthOf(frequency);
  for (let day = Math.floor(toWallTime(after, timezone) / DAY) - 1; ; day++) {
    const at = fromWallTime(day * DAY + hour * HOUR, timezone);
    if (at > after && fallsOn(new Date(day * DAY), frequency)) return at;
  }
}
