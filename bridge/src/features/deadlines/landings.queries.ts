import { min } from 'd3-array';
import { round } from '../../support/numbers.ts';
import { formatInstant, type Instant, SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { LiveSource } from '../forecasts/live-source.ts';
import type { CatalogEntry } from './deadline-catalog.ts';
import type { Landing } from './deadlines.schemas.ts';
import { readOccurrences } from './ledger.ts';
import type { Occurrence } from './occurrences.ts';
import { readOutcomesSince } from './outcomes.store.ts';

const MAX_LANDINGS = 500;

function toLanding(deadlineAt: Instant, landedAt: Instant | null, runId: string | null, counted: boolean): Landing {
  return {
    deadline_at: formatInstant(deadlineAt),
    landed_at: formatInstant(landedAt),
    margin_seconds: landedAt === null ? null : round((deadlineAt - landedAt) / SECOND, 0),
    run_id: runId,
    met: landedAt !== null && landedAt <= deadlineAt,
    counted,
  };
}

/** How the runs from before a deadline was set would have done, which shows at once whether it is realistic. */
async function readEarlier(
  services: Services,
  source: LiveSource,
  { deadline, armedAt }: CatalogEntry,
  since: Instant,
): Promise<Occurrence[]> {
  const schedule = source.structureOf(deadline.dagId)?.schedule;
  if (!schedule || armedAt <= since) return [];
  const { occurrences } = await readOccurrences(
    services,
    source,
    { deadline, schedule },
    { from: since, now: armedAt },
    (runs) => ({
      landedAt: min(runs, (run) => run.landedAt) ?? armedAt,
      armedAt: -Infinity,
      resumedAt: -Infinity,
    }),
  );
  return occurrences.filter(({ deadlineAt, run, landedAt }) => {
    const overAt = landedAt ?? (run?.isUnfinished ? null : run?.endAt) ?? Infinity;
    return deadlineAt >= since && overAt < armedAt && (landedAt !== null || deadlineAt < armedAt);
  });
}

/** The latest landings since `since`, the earliest first. */
export async function listLandings(
  services: Services,
  source: LiveSource,
  entry: CatalogEntry,
  since: Instant,
): Promise<Landing[]> {
  const outcomes = await readOutcomesSince(services.store, entry.deadline.id, since, MAX_LANDINGS);
  const recorded = new Set(outcomes.map(({ occasion }) => occasion));
  const earlier = outcomes.length < MAX_LANDINGS ? await readEarlier(services, source, entry, since) : [];
  return [
    ...earlier
      .filter(({ occasion }) => !recorded.has(occasion))
      .map(({ deadlineAt, landedAt, run }) => toLanding(deadlineAt, landedAt, run?.runId ?? null, false)),
    ...outcomes.map((row) => toLanding(row.deadline_at, row.landed_at, row.run_id, true)),
  ]
    .sort((a, b) => Date.parse(a.deadline_at) - Date.parse(b.deadline_at))
    .slice(-MAX_LANDINGS);
}
