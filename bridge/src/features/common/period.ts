// The `since` and `until` of a request.
import { z } from 'zod';
import { badRequest } from '../../support/errors.ts';
import type { Instant } from '../../support/time.ts';

const time = z.string().max(40).optional();
export const periodParams = {
  since: time.describe('An ISO 8601 time or date; UTC unless it says otherwise'),
  until: time.describe('Likewise. It is included'),
};

const isoTime = z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })]);

function readTime(name: string, text: string | undefined): Instant | undefined {
  if (text === undefined) return undefined;
  // The plus of an offset arrives as a space unless the client encoded it.
  const time = text.replace(/ (\d\d:\d\d)$/, '+$1');
  if (!isoTime.safeParse(time).success) throw badRequest(`${name} must be a time such as 2026-03-18T06:00:00Z`);
  const isZoned = !time.includes('T') || /(Z|[+-]\d\d:\d\d)$/.test(time);
  const belowMilliseconds = Number(`0.${/\.\d{3}(\d+)/.exec(time)?.[1] ?? 0}`);
  return Date.parse(isZoned ? time : `${time}Z`) + belowMilliseconds;
}

export interface Period {
  since?: Instant;
  until?: Instant;
}

export function readPeriod(query: { since?: string; until?: string }): Record<keyof Period, Instant | undefined> {
  const [since, until] = [readTime('since', query.since), readTime('until', query.until)];
  if (since !== undefined && until !== undefined && since > until) throw badRequest('since is later than until');
  return { since, until };
}
