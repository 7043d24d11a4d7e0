// Tables small enough to read whole: each is read as often as its size allows.

import { setImmediate as yieldToRequests } from 'node:timers/promises';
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
        const dags = await readDags(airflow);
        await yieldToRequests();
        // Keys can be scoped by tag, so a new DAG comes with its tags.
        const added = dags.map((dag) => dag.dagId).filter((dagId) => !airflowDagOf(dagId));
        const tags =
          added.length === 0 ? undefined : await readTags(airflow, added.length > MAX_NAMED_DAGS ? undefined : added);
        for (const dag of dags) dag.tags = tags?.get(dag.dagId) ?? airflowDagOf(dag.dagId)?.tags ?? [];
        // Airflow's come last, so a DAG takes its id from an outside job.
        const outside = [...snapshot.dags.values()].filter((dag) => dag.isOutside);
        snapshot.dags.replaceAll(keyedBy([...outside, ...dags], (dag) => dag.dagId));
      },
    },
    {
      name: 'tags',
      lane: 'poll',
      rowsPerSecond: 400,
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
