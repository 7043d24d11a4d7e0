import { UNKNOWN } from '../../support/format.ts';

const USD = { style: 'currency', currency: 'USD' } as const;

/** An amount below a cent keeps two digits, so that it does not read as free. */
export function formatUsd(usd: number | null): string {
  if (usd === null) return UNKNOWN;
  return usd.toLocaleString('en-US', usd > 0 && usd < 0.01 ? { ...USD, maximumSignificantDigits: 2 } : USD);
}

/** Cost is kept by UTC day, so a day is not moved into the viewer's zone. */
export const formatDay = (day: string): string =>
  new Date(day).toLocaleDateString('en-US', { month: 'short', day: 'numeric', timeZone: 'UTC' });
