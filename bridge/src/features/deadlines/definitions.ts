// Which deadlines a DAG has, from the three places where one can be set.
import { hash } from 'node:crypto';
import type { Dag } from '../../airflow/model.ts';
import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import { compileChoice } from '../../config/dag-choice.ts';
import { type DeadlineRule, describeRule, parseDeadlineRule } from '../../config/deadline-rule.ts';
import type { DeadlineEntry } from '../../config/settings/deadlines.ts';
import { messageOf } from '../../support/errors.ts';
import type { Deadline } from './deadline.ts';
import type { DeadlineRow } from './deadlines.store.ts';

const TAG = /^deadline\s*[:=]\s*(.*?)(?:\s+for\s+(\S+))?\s*$/is;

export interface ConfiguredDeadline {
  entry: DeadlineEntry;
  rule: DeadlineRule;
  matches(dag: Dag, structure: DagStructure | undefined): boolean;
}

export interface BadTag {
  tag: string;
  problem: string;
}

export const hasTask = (structure: DagStructure, taskId: string): boolean =>
  structure.tasks.some((task) => task.taskId === taskId);

export function compileEntry(entry: DeadlineEntry): ConfiguredDeadline {
  const { task } = entry;
  const isChosen = compileChoice(entry);
  return {
    entry,
    rule: parseDeadlineRule(entry.rule),
    matches(dag, structure) {
      if (!isChosen(dag)) return false;
      // Of many DAGs, those with the task are meant. For one that is named, its absence is a mistake to report.
      return task === undefined || entry.dag === dag.dagId || (structure !== undefined && hasTask(structure, task));
    },
  };
}

function fromRow({ id, dag_id: dagId, task_id: taskId, rule: text }: DeadlineRow): Deadline {
  return { id, dagId, taskId: taskId || null, source: 'ui', rule: parseDeadlineRule(text), text };
}

/** Its id follows from what it says, so it keeps its history when it moves between watcher.yaml and a tag. */
export function declaredIdOf(dagId: string, taskId: string | null, text: string): string {
  return hash('sha1', `${dagId} ${taskId ?? ''} ${text}`).slice(0, 16);
}

function declared(source: Deadline['source'], dagId: string, taskId: string | null, rule: DeadlineRule): Deadline {
  const text = describeRule(rule);
  return { id: declaredIdOf(dagId, taskId, text), dagId, taskId, source, rule, text };
}

/** A deadline that is set in several places counts once. */
export function deadlinesOf(
  dag: Dag,
  structure: DagStructure | undefined,
  rows: readonly DeadlineRow[],
  configured: readonly ConfiguredDeadline[],
): { deadlines: Deadline[]; badTags: BadTag[] } {
  const all = rows.map(fromRow);
  const badTags: BadTag[] = [];
  if (!dag.isActive) return { deadlines: all, badTags };

  for (const { entry, rule, matches } of configured) {
    if (matches(dag, structure)) all.push(declared('config', dag.dagId, entry.task ?? null, rule));
  }
  for (const tag of dag.tags) {
    const [, text, taskId = null] = TAG.exec(tag) ?? [];
    try {
      if (text !== undefined) all.push(declared('tag', dag.dagId, taskId, parseDeadlineRule(text)));
    } catch (error) {
      badTags.push({ tag, problem: messageOf(error) });
    }
  }
  const isFirst = (one: Deadline): boolean =>
    all.find(({ taskId, text }) => taskId === one.taskId && text === one.text) === one;
  return { deadlines: all.filter(isFirst), badTags };
}
