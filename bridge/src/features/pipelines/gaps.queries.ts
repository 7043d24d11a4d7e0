import { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { DAY, formatInstant, type Instant, MINUTE } from '../../support/time.ts';
import { cursorFields, pageAfter } from '../common/cursors.ts';
import type { Period } from '../common/period.ts';
import { count, timestamp } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { linkKindSchema } from '../dependencies/dependencies.schemas.ts';
import type { AffectedDag } from '../diagnosis/causes/blast-radius.rules.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import { type Gaps, listScheduleGaps } from '../missed-runs/missed-runs.queries.ts';
import { text } from './pipelines.schemas.ts';
import { runIdOf } from './run-id.ts';

const DEFAULT_DAYS = 7;
const MAX_DOWNSTREAM_DAGS = 50;
const MAX_RUNS_READ = 5000;

export const gapStatus = z.enum(['missing', 'failed', 'unfinished']);

export const gapsSchema = z.object({
  pipeline_id: z.string(),
  has_schedule: z
    .boolean()
    .describe('False without a timetable that Watcher can follow; there are then no gaps to find'),
  since: timestamp.nullable().describe('Later than asked for when the history does not reach that far'),
  interval_count: count,
  is_truncated: z.boolean().describe('Only the earliest intervals of a very long period were looked at'),
  gaps: z.array(z.object({ due_at: timestamp, logical_date: timestamp, status: gapStatus, run_id: text })),
  downstream_runs: z
    .array(
      z.object({
        pipeline_id: z.string(),
        run_id: z.string(),
        due_at: timestamp,
        via: linkKindSchema,
        status: z.enum(['failed', 'succeeded', 'unfinished']),
      }),
    )
    .describe("Each downstream pipeline's first run at or after each gap of this page"),
  ...cursorFields,
});

export type Gap = Gaps['gaps'][number];
export type DownstreamRun = Pick<RunRow, 'dag_id' | 'run_id' | 'state' | 'due_at'> & Pick<AffectedDag, 'via'>;

export const statusOfGap = ({ run }: Gap): z.output<typeof gapStatus> =>
  run === null ? 'missing' : run.state === 'failed' ? 'failed' : 'unfinished';

/** Unless asked, it does not look at the time before the DAG's first run. */
export async function findGaps(
  services: Services,
  dagId: string,
  period: Period,
  now: Instant,
): Promise<(Gaps & { firstRunAt?: Instant }) | null> {
  const until = period.until ?? now;
  const first: Pick<RunRow, 'due_at'> | undefined = await services.store
    .reader('runs')
    .where({ dag_id: dagId })
    .orderBy('logical_at')
    .first('due_at');
  const since = period.since ?? Math.max(Math.min(until, now) - DEFAULT_DAYS * DAY, first?.due_at ?? -Infinity);
  // A run that is only just due is no gap: the scheduler is about to make it.
  const graceMs = services.config.deadlines.missedRunGraceMinutes * MINUTE;
  const found = await listScheduleGaps(services, dagId, since - 1, until);
  const gaps = found?.gaps.filter(({ run, dueAt }) => run !== null || dueAt <= now - graceMs) ?? [];
  return found && { ...found, gaps, firstRunAt: first?.due_at, from: found.from === since - 1 ? since : found.from };
}

export async function findDownstreamRuns(
  { store, diagnosis }: Services & { diagnosis: DiagnosisFeature },
  scope: Scope,
  dagId: string,
  gaps: Gap[],
): Promise<DownstreamRun[]> {
  const [first] = gaps;
  if (!first) return [];
  const found: DownstreamRun[] = [];
  for (const { dagId: id, via } of diagnosis.blastRadiusOf(scope, dagId).dags.slice(0, MAX_DOWNSTREAM_DAGS)) {
    const runs: Omit<DownstreamRun, 'via'>[] = await store
      .reader('runs')
      .where({ dag_id: id })
      .where('due_at', '>=', first.dueAt)
      .orderBy(['due_at', 'run_id'])
      .limit(MAX_RUNS_READ)
      .select('dag_id', 'run_id', 'state', 'due_at');
    let position = 0;
    for (const run of runs) {
      const before = position;
      while ((gaps[position]?.dueAt ?? Infinity) <= run.due_at) position++;
      if (position > before) found.push({ ...run, via });
    }
  }
  return found;
}

export async function getGaps(
  context: Services & { diagnosis: DiagnosisFeature },
  scope: Scope,
  dagId: string,
  query: Period & { status?: z.output<typeof gapStatus>; limit: number; cursor?: string },
  now: Instant,
): Promise<z.output<typeof gapsSchema>> {
  const found = await findGaps(context, dagId, query, now);
  const matching = (found?.gaps ?? []).filter((gap) => statusOfGap(gap) === (query.status ?? statusOfGap(gap)));
  const { rows, ...page } = pageAfter(matching, query, z.tuple([z.number()]), (gap): [number] => [gap.dueAt]);
  return {
    pipeline_id: dagId,
    has_schedule: found !== null,
    since: formatInstant(found?.from ?? null),
    interval_count: found?.intervalCount ?? 0,
    is_truncated: found?.isTruncated ?? false,
    gaps: rows.map((gap) => ({
      due_at: formatInstant(gap.dueAt),
      logical_date: formatInstant(gap.logicalAt),
      status: statusOfGap(gap),
      run_id: gap.run && runIdOf({ dagId, runId: gap.run.runId }),
    })),
    downstream_runs: (await findDownstreamRuns(context, scope, dagId, rows)).map((run) => ({
      pipeline_id: run.dag_id,
      run_id: runIdOf({ dagId: run.dag_id, runId: run.run_id }),
      due_at: formatInstant(run.due_at),
      via: run.via,
      status: run.state === 'success' ? 'succeeded' : run.state === 'failed' ? 'failed' : 'unfinished',
    })),
    ...page,
  };
}
