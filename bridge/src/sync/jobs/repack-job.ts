import type { SyncContext, SyncJob } from '../job.ts';

/** The first import leaves a quarter of each of these empty, since it adds to every DAG's runs from the wrong end. */
const INDEXES = ['sqlite_autoindex_runs_1', 'runs_by_dag', 'runs_by_dag_end'];
/** Nothing else can be written meanwhile, and the lease must not run out. A million runs take a few seconds. */
const MAX_RUNS = 1_500_000;

/** Rebuilds an SQLite store's largest indexes once, after the first import, so that what comes next fills their room. */
export function createRepackJob({ store, progress, logger }: SyncContext): SyncJob {
  let waiting: string[] = [];

  return {
    name: 'repacking',
    lane: 'background',
    rowsPerSecond: Infinity,
    async step() {
      if (store.dialect !== 'sqlite') return;
      if (progress.current.importFromId !== 0) {
        waiting = [...INDEXES];
        return;
      }
      const index = waiting.shift();
      if (!index) return;
      const [size]: { runs: number | null }[] = await store.reader('runs').max('rowid as runs');
      if ((size?.runs ?? 0) > MAX_RUNS) return;
      await store.db.raw('reindex ??', [index]).catch((err) => logger.warn({ err }, `${index} could not be repacked`));
    },
  };
}
