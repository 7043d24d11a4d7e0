import type { Data } from '../../api/types.ts';

export const COMPONENT_NAMES: Record<Data<'/components'>['components'][number]['name'], string> = {
  metadata_db: 'Metadata database',
  scheduler: 'Scheduler',
  triggerer: 'Triggerer',
  dag_processor: 'DAG processor',
};
