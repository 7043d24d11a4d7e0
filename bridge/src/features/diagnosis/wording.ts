import { DAY, HOUR, MINUTE, SECOND } from '../../support/time.ts';

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** `a`, `a and b`, or `a, b, c and 4 more`. */
export function listed(items: readonly string[], max = 3): string {
  if (items.length > max) return `${items.slice(0, max).join(', ')} and ${items.length - max} more`;
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

export function spoken(ms: number): string {
  if (ms < 2 * MINUTE) return plural(Math.round(ms / SECOND), 'second');
  if (ms < 2 * HOUR) return plural(Math.round(ms / MINUTE), 'minute');
  return ms < 2 * DAY ? plural(Math.round(ms / HOUR), 'hour') : plural(Math.round(ms / DAY), 'day');
}
