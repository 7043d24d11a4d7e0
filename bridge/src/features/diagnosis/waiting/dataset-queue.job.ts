import { type QueuedDatasets, readDatasetQueue } from '../../../airflow/readers/dataset-queue.ts';
import type { Services } from '../../common/services.ts';
import type { DiagnosisContext } from '../context.ts';

export function followDatasetQueue({ snapshot, sync }: Services): DiagnosisContext['queuedDatasetsOf'] {
  const queue = snapshot.bookkeeping<QueuedDatasets>('dataset_queue');
  const readable = snapshot.table<boolean>('readable');
  sync.addJob({
    name: 'dataset queue',
    lane: 'poll',
    rowsPerSecond: 500,
    async step(airflow) {
      const queued = await readDatasetQueue(airflow);
      readable.set('dataset_queue', queued !== null);
      queue.replaceAll(queued ?? new Map());
    },
  });
  return (dagId) => (readable.get('dataset_queue') ? queue.get(dagId) : null);
}
