import type { TimeStyle } from '../../support/time-format.ts';

const DAY_MS = 86_400_000;

/** The shortest label that tells these evenly spaced times apart. */
export function axisStyleFor(times: string[]): TimeStyle {
  const span = Date.parse(times.at(-1) ?? '') - Date.parse(times[0] ?? '');
  if (!(span > DAY_MS)) return 'clock';
  return span / (times.length - 1) >= DAY_MS ? 'day' : 'minute';
}
