import type { Instant } from '../../support/time.ts';
import type { Airflow } from '../schema.ts';

const EVENTS_PER_POLL = 2000;
const CLEANS_CONSIDERED = 20;
const OLDEST_RUNS_CONSIDERED = 500;

/** What the UI, the API and the CLI log when a person clears, marks or deletes something. */
const MANUAL_CHANGE = /clear|mark|delete|patch|update|set_|edit|action_|dagrun_|^(success|failed)$/;

export interface ManualChange {
  dagId: string;
  runId: string | null;
}

interface EventRow {
  id: number;
  event: string | null;
  dag_id: string | null;
  run_id?: string | null;
}

/**
 * Hints at runs that somebody has just changed. Only hints: the log misses some changes, and the sweep finds those.
 * Starts at the log's end when `afterId` is null.
 */
export async function readManualChanges(
  { database, schema }: Airflow,
  afterId: number | null,
): Promise<{ changes: ManualChange[]; lastId: number | null }> {
  if (!schema.has('log')) return { changes: [], lastId: null };
  const [newest] = await database.read<{ id: number | null }>(database.from('log').max('id as id'));
  const lastId = newest?.id ?? 0;
  if (afterId === null || lastId <= afterId) return { changes: [], lastId };

  const query = database
    .from('log')
    .select('id', 'event', 'dag_id', ...(schema.has('log', 'run_id') ? ['run_id'] : []))
    .whereBetween('id', [Math.max(afterId, lastId - EVENTS_PER_POLL) + 1, lastId]);
  const changes = (await database.read<EventRow>(query)).flatMap(({ event, dag_id: dagId, run_id: runId = null }) =>
    dagId && MANUAL_CHANGE.test(event ?? '') ? [{ dagId, runId }] : [],
  );
  return { changes, lastId };
}

/** The latest cut-off among the runs of `airflow db clean` that Airflow has logged. */
export async function readCleanCutoff({ database, schema }: Airflow): Promise<Instant | null> {
  if (!schema.has('log')) return null;
  const rows = await database.read<{ dttm: unknown; extra: string | null }>(
    database
      .from('log')
      .select('dttm', 'extra')
      .where('event', 'cli_cleanup_tables')
      .orderBy('dttm', 'desc')
      .limit(CLEANS_CONSIDERED),
  );
  const cutoffs = rows
    .filter(({ extra }) => !extra?.includes('--dry-run'))
    .map(({ dttm, extra }) => {
      const ranAt = database.toInstant(dttm) ?? 0;
      const given = /--clean-before-timestamp\W+(\d{4}-\d\d-\d\d(?:[T ][\d:.]+)?)(Z|[+-]\d\d:\d\d)?/.exec(extra ?? '');
      const [, local = '', offset = 'Z'] = given ?? [];
      const cutoff = Date.parse(local.length > 10 ? `${local.replace(' ', 'T')}${offset}` : local);
      return Number.isNaN(cutoff) ? ranAt : Math.min(cutoff, ranAt);
    });
  return cutoffs.length > 0 ? Math.max(...cutoffs) : null;
}

/**
 * A time that no clean-up can have passed. One spares only the last run of each DAG, so this is the earliest start by
 * which some DAG still has two finished runs.
 */
export async function readUncleanedSince({ database }: Airflow): Promise<Instant | null> {
  const rows = await database.read<{ dag_id: string; start_date: unknown; end_date: unknown }>(
    database.from('dag_run').select('dag_id', 'start_date', 'end_date').orderBy('id').limit(OLDEST_RUNS_CONSIDERED),
  );
  const starts = rows
    .flatMap((row) => {
      const startAt = database.toInstant(row.start_date);
      return startAt === null || row.end_date === null ? [] : [{ dagId: row.dag_id, startAt }];
    })
    .sort((a, b) => a.startAt - b.startAt);
  const seen = new Set<string>();
  for (const { dagId, startAt } of starts) {
    if (seen.has(dagId)) return startAt;
    seen.add(dagId);
  }
  return null;
}
