import { ALIAS_PREFIX, type DagStructure, type DatasetCondition, type ProducedDataset } from './dag-structure.ts';
import { type Fields, fieldsOf, isFields, listOf, textOf, unwrap } from './encoded-values.ts';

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

function combine(isAny: boolean, parts: DatasetCondition[]): DatasetCondition | null {
  if (parts.length < 2) return parts[0] ?? null;
  return isAny ? { any: parts } : { all: parts };
}

function conditionOf(value: unknown, aliases: string[]): DatasetCondition | null {
  // A bare list up to 2.8, a wrapped one in 2.9, and `objects` since.
  const objects = fieldsOf(value).objects ?? unwrap(value);
  if (!Array.isArray(objects)) return datasetOf(value)?.uri ?? null;
  const isAny = isFields(value) && /_any$/.test(String(value.__type));
  // Airflow 2 writes an alias as any of the datasets it has stood for, which at first is none.
  if (isAny && objects.length === 0) return combine(true, aliases);
  return combine(
    isAny,
    objects.flatMap((object) => conditionOf(object, aliases) ?? []),
  );
}

function aliasesWaitedFor(dag: Fields): string[] {
  return listOf(dag.dag_dependencies)
    .map(fieldsOf)
    .filter((entry) => entry.dependency_type === 'dataset-alias' && entry.target === dag._dag_id)
    .map((entry) => ALIAS_PREFIX + entry.dependency_id);
}

function leavesOf(condition: DatasetCondition): string[] {
  if (typeof condition === 'string') return [condition];
  return ('all' in condition ? condition.all : condition.any).flatMap(leavesOf);
}

export function parseConsumed(dag: Fields): Pick<DagStructure, 'consumes' | 'datasetCondition'> {
  const timetable = fieldsOf(dag.timetable);
  const condition = conditionOf(
    timetable.asset_condition ?? timetable.dataset_condition ?? dag.dataset_triggers,
    aliasesWaitedFor(dag),
  );
  if (condition === null) return { consumes: [] };
  const consumes = [...new Set(leavesOf(condition))];
  const needsAll =
    typeof condition === 'string' || ('all' in condition && condition.all.every((part) => typeof part === 'string'));
  return needsAll ? { consumes } : { consumes, datasetCondition: condition };
}
