import type { DagStructure, DatasetCondition } from '../../../airflow/serialized-dag/dag-structure.ts';

export const conditionOf = ({ datasetCondition, consumes }: DagStructure): DatasetCondition =>
  datasetCondition ?? { all: consumes };

/** The datasets whose update would bring the condition closer to holding; none once it holds. */
export function missingFor(condition: DatasetCondition, arrived: readonly string[]): string[] {
  if (typeof condition === 'string') return arrived.includes(condition) ? [] : [condition];
  const parts = ('all' in condition ? condition.all : condition.any).map((part) => missingFor(part, arrived));
  return 'any' in condition && parts.some((part) => part.length === 0) ? [] : [...new Set(parts.flat())];
}

/** Whether no run is triggered without an update of this dataset. */
export function isRequired(condition: DatasetCondition, dataset: string): boolean {
  if (typeof condition === 'string') return condition === dataset;
  const requires = (part: DatasetCondition) => isRequired(part, dataset);
  return 'all' in condition ? condition.all.some(requires) : condition.any.every(requires);
}
