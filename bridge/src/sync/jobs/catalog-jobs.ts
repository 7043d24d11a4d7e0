// Tables small enough to read whole: each is read as often as its size allows.

import type { Dag } from '../../airflow/model.ts';
import { readPools } from '../../airflow/readers/capacity.ts';
import { readDags, readImportErrors, readTags } from '../../airflow/readers/dags.ts';
import type { SyncContext, SyncJob } from '../job.ts';
import { keyedBy } from '../snapshot-table.ts';

/** Above this many new DAGs, reading every tag is cheaper than naming them. */
const MAX_NAMED_DAGS = 500;

export function createCatalogJobs({ snapshot }: SyncContext): SyncJob[] {
  function airflowDagOf(dagId: string): Dag | undefined {
    const dag = snapshot.dags.get(dagId);
    return dag?.isOutside ? undefined : dag;
  }

  return [
    {
      name: 'DAGs',
      lane: 'poll',
      rowsPerSecond: 2500,
      async step(airflow) {
        const dags = await readDags(airflow, airflowDagOf);
        const changed = dags.filter((dag) => dag !== snapshot.dags.get(dag.dagId));
        // Keys can be scoped by tag, so a new DAG comes with its tags.
        const added = changed.filter((dag) => !airflowDagOf(dag.dagId));
        if (added.length > 0) {
          const tags = await readTags(
            airflow,
            added.length > MAX_NAMED_DAGS ? undefined : added.map((dag) => dag.dagId),
          );
          for (const dag of added) dag.tags = tags.get(dag.dagId) ?? [];
        }
        // A DAG takes its id from an outside job.
        for (const dag of changed) snapshot.dags.set(dag.dagId, dag);
        if (snapshot.dags.size === dags.length) return;
        const present = new Set(dags.map((dag) => dag.dagId));
        for (const dag of snapshot.dags.values())
          if (!dag.isOutside && !present.has(dag.dagId)) snapshot.dags.delete(dag.dagId);
      },
    },
    {
      name: 'tags',
      lane: 'poll',
      rowsPerSecond: 300,
      async step(airflow) {
        const tags = await readTags(airflow);
        for (const dag of snapshot.dags.values())
          if (!dag.isOutside) snapshot.dags.set(dag.dagId, { ...dag, tags: tags.get(dag.dagId) ?? [] });
      },
    },
    {
      name: 'import errors',
      lane: 'poll',
      rowsPerSecond: 100,
      step: async (airflow) => snapshot.importErrors.replaceAll(await readImportErrors(airflow)),
    },
    {
      name: 'pools',
      lane: 'poll',
      rowsPerSecond: 200,
      step: async (airflow) => snapshot.pools.replaceAll(keyedBy(await readPools(airflow), (pool) => pool.name)),
    },
  ];
}
