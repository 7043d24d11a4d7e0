import { readParsedDags, readSerializedDagRefs, type SerializedDagRef } from '../../airflow/readers/serialized-dags.ts';
import type { SyncContext, SyncJob } from '../job.ts';

const DAGS_PER_STEP = 200;

/** Parses a serialized DAG again only when its hash has changed. */
export function createStructureJobs({ snapshot, progress, logger }: SyncContext): SyncJob[] {
  let pending: SerializedDagRef[] = [];

  const hasUnparsedDags = (): boolean => pending.some((ref) => !snapshot.parsedDags.has(ref.dagId));

  const findChanged: SyncJob = {
    name: 'DAG hashes',
    lane: 'poll',
    rowsPerSecond: 400,
    async step(airflow) {
      const refs = await readSerializedDagRefs(airflow);
      const present = new Set(refs.map((ref) => ref.dagId));
      for (const dagId of snapshot.parsedDags.keys()) {
        if (!present.has(dagId) && !snapshot.dags.get(dagId)?.isOutside) snapshot.parsedDags.delete(dagId);
      }
      pending = refs.filter((ref) => snapshot.parsedDags.get(ref.dagId)?.hash !== ref.hash);
      if (pending.length === 0 && progress.current.hasUnparsedDags) await progress.advance({ hasUnparsedDags: false });
      return { rowsScanned: airflow.schema.major === 3 ? refs.reduce((sum, ref) => sum + ref.versions, 0) : 0 };
    },
  };

  const parseChanged: SyncJob = {
    name: 'DAG structures',
    lane: 'background',
    rowsPerSecond: Infinity,
    async step(airflow) {
      if (pending.length === 0) return;
      for (const parsed of await readParsedDags(airflow, pending.slice(0, DAGS_PER_STEP))) {
        if (parsed.problem) logger.warn(`The serialized form of ${parsed.dagId} cannot be read: ${parsed.problem}`);
        snapshot.parsedDags.set(parsed.dagId, parsed);
      }
      pending = pending.slice(DAGS_PER_STEP);
      await progress.advance({ hasUnparsedDags: hasUnparsedDags() });
      return { hasMore: pending.length > 0 };
    },
  };

  return [findChanged, parseChanged];
}
