import { z } from 'zod';
import { compareText } from '../../support/collections.ts';
import { formatInstant } from '../../support/time.ts';
import { isTrustworthy } from '../../sync/freshness.ts';
import { countsOf, pagedListParams, pageOf } from '../common/lists.ts';
import { defineRoute } from '../common/route.ts';
import { count, pageCounts, scopeQuery, textParam, timestamp } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import type { MissedRunsDetector } from './missed-runs.detector.ts';
import { MAX_COUNTED } from './missed-runs.rules.ts';

const missedRunsSchema = z.object({
  dag_id: z.string(),
  schedule: z.string().nullable(),
  due_at: timestamp.describe('Of the first run that is missing'),
  missed_count: count.describe(`Counted up to ${MAX_COUNTED}`),
  basis: z.enum(['timetable', 'airflow', 'cadence']).describe("The timetable, Airflow's next-run time, or past runs"),
  held_by_max_active_runs: z.boolean(),
  last_run_at: timestamp.nullable().describe('When its last scheduled run was due'),
  summary: z.string(),
});

export function createMissedRunRoutes({ snapshot, sync, findings }: Services, detector: MissedRunsDetector) {
  return [
    defineRoute({
      method: 'get',
      permission: 'read',
      path: '/missed-runs',
      summary: 'DAGs whose scheduled runs are overdue and do not exist',
      query: scopeQuery.extend({ dag_id: textParam, ...pagedListParams(['dag_id', 'due_at', 'missed_count'], 50) }),
      response: z.object({
        missed_runs: z.array(missedRunsSchema),
        ...pageCounts,
        is_known: z.boolean().describe('False while the data is stale or the first import runs'),
      }),
      handler({ scope, query, now }) {
        const rows = scope
          .filter(detector.missed.values())
          .sort((a, b) => Number(a.isHeld) - Number(b.isHeld) || b.dueAt - a.dueAt || compareText(a.dagId, b.dagId))
          .map(({ dagId, dueAt, count, basis, isHeld, finding }) => ({
            dag_id: dagId,
            schedule: snapshot.dags.get(dagId)?.schedule ?? null,
            due_at: formatInstant(dueAt),
            missed_count: count,
            basis,
            held_by_max_active_runs: isHeld,
            last_run_at: formatInstant(snapshot.latestRuns.get(dagId)?.scheduled?.dueAt ?? null),
            summary: finding.summary,
          }));
        const page = pageOf(rows, query, ['dag_id']);
        const isKnown = findings.last !== null && isTrustworthy(sync.freshness(now), -Infinity);
        return { missed_runs: page.rows, ...countsOf(page), is_known: isKnown };
      },
    }),
  ];
}
