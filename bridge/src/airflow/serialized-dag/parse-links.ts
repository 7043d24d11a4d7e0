import type { TaskLink } from './dag-structure.ts';
import { type Fields, fieldsOf, listOf, textOf, textsOf, unwrap } from './encoded-values.ts';
import type { SerializedTask } from './parse-tasks.ts';

const LINK_ARGUMENTS = ['trigger_dag_id', 'external_dag_id', 'external_task_id', 'external_task_ids'];

/** Airflow's rule for ids. It leaves out Jinja and the text that stands for another task's output. */
const LITERAL_ID = /^[\p{L}\p{N}_.-]+$/u;

function isLiteral(id: string | undefined): id is string {
  return id !== undefined && LITERAL_ID.test(id);
}

/** The arguments of each instance of a task, as far as the DAG file spells them out. */
function instancesOf({ fields }: SerializedTask): Fields[] {
  const input = unwrap(fieldsOf(fields.expand_input).value);
  if (Array.isArray(input)) return input.map((each) => ({ ...fields, ...fieldsOf(each) }));
  let instances = [fields];
  for (const name of LINK_ARGUMENTS) {
    const values = listOf(fieldsOf(input)[name]);
    if (values.length > 0) instances = instances.flatMap((each) => values.map((value) => ({ ...each, [name]: value })));
  }
  return instances;
}

// Subclasses have names of their own, so a link is known by its arguments.
function linksOfInstance({ taskId, operator, isSensor }: SerializedTask, fields: Fields): TaskLink[] {
  const triggered = textOf(fields.trigger_dag_id);
  if (isLiteral(triggered)) return [{ kind: 'trigger', taskId, otherDagId: triggered, otherTaskId: null }];
  const otherDagId = textOf(fields.external_dag_id);
  if (!isLiteral(otherDagId)) return [];
  const isMarker = !isSensor && ('recursion_depth' in fields || operator.includes('Marker'));
  const otherTasks = [...textsOf(fields.external_task_ids), textOf(fields.external_task_id)].filter(isLiteral);
  return (otherTasks.length > 0 ? otherTasks : [null]).map((otherTaskId) => ({
    kind: isMarker ? 'marker' : 'sensor',
    taskId,
    otherDagId,
    otherTaskId,
  }));
}

/** Airflow's own list knows of subclasses that keep their target out of the serialized fields. */
function declaredLinks(dag: Fields): TaskLink[] {
  return listOf(dag.dag_dependencies).flatMap((entry) => {
    const { dependency_type: kind, dependency_id, source, target } = fieldsOf(entry);
    if (kind !== 'sensor' && kind !== 'trigger') return [];
    const taskId = textOf(dependency_id);
    const otherDagId = textOf(kind === 'sensor' ? source : target);
    return taskId && isLiteral(otherDagId) ? [{ kind, taskId, otherDagId, otherTaskId: null }] : [];
  });
}

export function parseLinks(dag: Fields, tasks: SerializedTask[]): TaskLink[] {
  const found = tasks.flatMap((task) => instancesOf(task).flatMap((fields) => linksOfInstance(task, fields)));
  const linkedTasks = new Set(found.map((link) => link.taskId));
  const links = [...found, ...declaredLinks(dag).filter((link) => !linkedTasks.has(link.taskId))];
  return [...new Map(links.map((link) => [Object.values(link).join(' '), link])).values()];
}
