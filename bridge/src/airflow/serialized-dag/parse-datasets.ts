import { ALIAS_PREFIX, type DagStructure, type DatasetCondition, type ProducedDataset } from './dag-structure.ts';
import { type Fields, fieldsOf, isFields, listOf, textOf } from './encoded-values.ts';

type Dataset = Omit<ProducedDataset, 'taskId'>;

/** Inlets and outlets may hold other lineage objects, which schedule nothing. */
function datasetOf(value: unknown): Dataset | null {
  const type = isFields(value) ? (textOf(value.__type) ?? '') : '';
  if (!/^(dataset|asset)/.test(type)) return null;
  const fields = fieldsOf(value);
  const name = textOf(fields.name);
  if (type.endsWith('_alias')) return name ? { uri: ALIAS_PREFIX + name } : null;
  const uri = textOf(fields.uri) ?? name;
  if (!uri) return null;
  return name && name !== uri ? { uri, name } : { uri };
}

export function datasetsOf(list: unknown): Dataset[] {
  const datasets = listOf(list).flatMap((item) => datasetOf(item) ?? []);
  return [...new Map(datasets.map((dataset) => [dataset.uri, dataset])).values()];
}

function conditionOf(value: unknown): DatasetCondition | null {
  const { objects, __type } = fieldsOf(value);
  if (!Array.isArray(objects)) return datasetOf(value)?.uri ?? null;
  const parts = objects.flatMap((object) => conditionOf(object) ?? []);
  if (parts.length < 2) return parts[0] ?? null;
  return textOf(__type)?.endsWith('_any') ? { any: parts } : { all: parts };
}

function leavesOf(condition: DatasetCondition): string[] {
  if (typeof condition === 'string') return [condition];
  return ('all' in condition ? condition.all : condition.any).flatMap(leavesOf);
}

export function parseConsumed(dag: Fields): Pick<DagStructure, 'consumes' | 'datasetCondition'> {
  const timetable = fieldsOf(dag.timetable);
  const condition = conditionOf(
    timetable.asset_condition ?? timetable.dataset_condition ?? { objects: listOf(dag.dataset_triggers) },
  );
  if (condition === null) return { consumes: [] };
  const consumes = [...new Set(leavesOf(condition))];
  const needsAll =
    typeof condition === 'string' || ('all' in condition && condition.all.every((part) => typeof part === 'string'));
  return needsAll ? { consumes } : { consumes, datasetCondition: condition };
}
