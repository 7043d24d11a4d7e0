export const UNKNOWN = '–';

const NUMBER = new Intl.NumberFormat('en-US', { maximumFractionDigits: 1 });

export function formatNumber(value: number): string {
  return NUMBER.format(value);
}

export function formatPercent(value: number): string {
  return `${formatNumber(value)}%`;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${formatNumber(count)} ${count === 1 ? noun : nouns}`;
}

/** The two largest units: `45s`, `3m 20s`, `2h 5m`, `3d 4h`. */
export function formatSeconds(seconds: number | null | undefined): string {
  if (seconds == null) return UNKNOWN;
  if (seconds < 0) return `-${formatSeconds(-seconds)}`;
  if (seconds < 10) return `${formatNumber(seconds)}s`;
  const whole = Math.round(seconds);
  const parts = [
    `${Math.floor(whole / 86_400)}d`,
    `${Math.floor(whole / 3600) % 24}h`,
    `${Math.floor(whole / 60) % 60}m`,
    `${whole % 60}s`,
  ];
  const first = parts.findIndex((part) => !part.startsWith('0'));
  return parts
    .slice(first, first + 2)
    .filter((part) => !part.startsWith('0'))
    .join(' ');
}

export function formatMinutes(minutes: number | null | undefined): string {
  return formatSeconds(minutes == null ? null : minutes * 60);
}

export function formatWindow(hours: number): string {
  return hours > 48 && hours % 24 === 0 ? plural(hours / 24, 'day') : plural(hours, 'hour');
}

export function formatAgo(time: number, now: number): string {
  const seconds = Math.abs(now - time) / 1000;
  if (seconds < 60) return 'just now';
  const [largestUnit] = formatSeconds(seconds).split(' ');
  return time < now ? `${largestUnit} ago` : `in ${largestUnit}`;
}

/** `up_for_retry` as `Up for retry`. */
export function sentenceCase(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');
}

/** Airflow gives an interval as Python prints it, such as `1 day, 0:30:00`. Any other schedule stays as it is. */
export function formatSchedule(schedule: string): string {
  const parts = /^(?:(\d+) days?, )?(\d+):(\d\d):(\d\d)$/.exec(schedule)?.slice(1);
  const named = parts?.flatMap((amount, index) => (Number(amount) > 0 ? `${Number(amount)}${'dhms'[index]}` : []));
  return named?.length ? `Every ${named.join(' ')}` : schedule;
}
