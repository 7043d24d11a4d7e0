import { twoDigits } from '../../support/time.ts';

interface StoredInterval {
  type?: string;
  attrs?: Record<string, number | null>;
}

/** As Python prints a `timedelta`, which is what Airflow 3 stores and what clients expect. */
function describeTimedelta({ days, seconds, microseconds }: Record<string, number | null>): string {
  const total = seconds ?? 0;
  const clock = `${Math.floor(total / 3600)}:${twoDigits(Math.floor(total / 60) % 60)}:${twoDigits(total % 60)}`;
  const fraction = microseconds ? `.${String(microseconds).padStart(6, '0')}` : '';
  return `${days ? `${days} ${Math.abs(days) === 1 ? 'day' : 'days'}, ` : ''}${clock}${fraction}`;
}

function describeRelativedelta(attrs: Record<string, number | null>): string {
  const parts = Object.entries(attrs)
    .filter(([name, value]) => typeof value === 'number' && value !== 0 && !name.startsWith('_'))
    .map(([name, value]) => `${name}=${name.endsWith('s') && Number(value) > 0 ? '+' : ''}${value}`);
  return `relativedelta(${parts.join(', ')})`;
}

/** Airflow 2 keeps a schedule as JSON, Airflow 3 as its summary. */
export function describeStoredSchedule(stored: unknown, major: 2 | 3): string | null {
  if (typeof stored !== 'string') return null;
  if (major === 3) return stored === 'None' ? null : stored;

  let value: string | StoredInterval | null;
  try {
    value = JSON.parse(stored);
  } catch {
    return stored;
  }
  if (value === null || value === 'None') return null;
  if (typeof value !== 'object') return String(value);
  return value.type === 'timedelta' ? describeTimedelta(value.attrs ?? {}) : describeRelativedelta(value.attrs ?? {});
}
