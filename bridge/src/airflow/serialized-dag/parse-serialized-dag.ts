import { messageOf } from '../../support/errors.ts';
import type { Schedule } from '../timetable/schedule.ts';
import type { DagStructure } from './dag-structure.ts';
import { type Fields, fieldsOf, flagOf, isFields, listOf, numberOf, withoutUndefined } from './encoded-values.ts';
import { datasetsOf, parseConsumed } from './parse-datasets.ts';
import { parseLinks } from './parse-links.ts';
import { parseSchedule } from './parse-schedule.ts';
import { readTasks, type SerializedTask, taskNodeOf } from './parse-tasks.ts';

/** The document does not name the release that wrote it, but its shape does. */
function rulesOf(dag: Fields, tasks: SerializedTask[]): Schedule['rules'] {
  if (!('_dag_id' in dag)) return undefined;
  if (!Array.isArray(dag.dataset_triggers)) return '2';
  return tasks.some((task) => '_log_config_logger_name' in task.fields) ? '2.8' : '2.7';
}

function parse(document: unknown): DagStructure {
  if (!isFields(document)) throw new Error('it is not a JSON object');
  const { dag } = document;
  if (!isFields(dag)) throw new Error('it has no "dag" object');
  const tasks = readTasks(dag, fieldsOf(fieldsOf(document.client_defaults).tasks));
  return withoutUndefined({
    tasks: tasks.map(taskNodeOf),
    links: parseLinks(dag, tasks),
    produces: tasks.flatMap(({ taskId, fields }) => datasetsOf(fields.outlets).map((each) => ({ taskId, ...each }))),
    ...parseConsumed(dag),
    schedule: parseSchedule(dag, tasks, rulesOf(dag, tasks)),
    declaresDeadline: flagOf(isFields(dag.deadline) || listOf(dag.deadline).length > 0),
    runTimeoutSeconds: numberOf(dag.dagrun_timeout),
  });
}

/** Reads the parsed JSON of `serialized_dag.data`, from Airflow 2.7 on. */
export function parseSerializedDag(document: unknown): DagStructure {
  try {
    return parse(document);
  } catch (error) {
    throw new Error(`Cannot read the serialized DAG: ${messageOf(error)}`, { cause: error });
  }
}
