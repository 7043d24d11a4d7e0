import type { TaskNode } from './dag-structure.ts';
import {
  type Fields,
  fieldsOf,
  flagOf,
  listOf,
  numberOf,
  textOf,
  textsOf,
  withoutUndefined,
} from './encoded-values.ts';
import { datasetsOf } from './parse-datasets.ts';

export interface SerializedTask {
  taskId: string;
  operator: string;
  isMapped: boolean;
  isSensor: boolean;
  /** With the defaults, and a mapped task's fixed arguments, filled in. */
  fields: Fields;
}

function tasksInMappedGroups(group: Fields, isInMapped: boolean): string[] {
  const isMapped = isInMapped || group.is_mapped === true;
  return Object.values(fieldsOf(group.children)).flatMap((child) => {
    const [kind, content] = listOf(child);
    if (kind === 'taskgroup') return tasksInMappedGroups(fieldsOf(content), isMapped);
    return isMapped && typeof content === 'string' ? [content] : [];
  });
}

export function readTasks(dag: Fields, defaults: Fields): SerializedTask[] {
  if (!Array.isArray(dag.tasks)) throw new Error('"dag.tasks" is not a list');
  const inMappedGroups = new Set(tasksInMappedGroups(fieldsOf(dag.task_group ?? dag._task_group), false));
  return dag.tasks.map((entry, index) => {
    const own = fieldsOf(entry);
    const taskId = textOf(own.task_id);
    if (!taskId) throw new Error(`task ${index + 1} has no "task_id"`);
    return {
      taskId,
      operator: textOf(own.task_type) ?? textOf(own._task_type) ?? 'unknown',
      isMapped: own._is_mapped === true || inMappedGroups.has(taskId),
      // Airflow 2 has no flag, but only sensors carry this dependency.
      isSensor: own._is_sensor === true || textsOf(own.deps).some((name) => name.endsWith('.ReadyToRescheduleDep')),
      fields: { ...defaults, ...own, ...fieldsOf(own.partial_kwargs) },
    };
  });
}

export function taskNodeOf({ taskId, operator, isMapped, isSensor, fields }: SerializedTask): TaskNode {
  const triggerRule = textOf(fields.trigger_rule);
  const inlets = datasetsOf(fields.inlets).map((dataset) => dataset.uri);
  return withoutUndefined({
    taskId,
    operator,
    downstream: textsOf(fields.downstream_task_ids).sort(),
    isMapped: flagOf(isMapped),
    isSensor: flagOf(isSensor),
    triggerRule: triggerRule === 'all_success' ? undefined : triggerRule,
    dependsOnPast: flagOf(fields.depends_on_past) ?? flagOf(fields.wait_for_downstream),
    waitForDownstream: flagOf(fields.wait_for_downstream),
    maxActivePerDag: numberOf(fields.max_active_tis_per_dag),
    maxActivePerRun: numberOf(fields.max_active_tis_per_dagrun),
    slaSeconds: numberOf(fields.sla),
    timeoutSeconds: numberOf(fields.execution_timeout),
    retries: numberOf(fields.retries) || undefined,
    inlets: inlets.length > 0 ? inlets : undefined,
  });
}
