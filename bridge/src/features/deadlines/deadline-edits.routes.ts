import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { describeRule, parseDeadlineRule } from '../../config/deadline-rule.ts';
import { badRequest, conflict, messageOf, notFound } from '../../support/errors.ts';
import type { Instant } from '../../support/time.ts';
import { defineRoute, Reply } from '../common/route.ts';
import { dagParams } from '../common/schemas.ts';
import type { Services } from '../common/services.ts';
import { activeStructureOf } from '../dags/task-graph.rules.ts';
import type { Deadline } from './deadline.ts';
import type { DeadlineMonitor } from './deadline-monitor.ts';
import { type DeadlineView, deadlineInputSchema, deadlineParams, deadlineSchema } from './deadlines.schemas.ts';
import { type DeadlineRow, deleteDeadline, insertDeadline, replaceDeadline } from './deadlines.store.ts';
import { describeDeadlines } from './deadlines.views.ts';
import { hasTask } from './definitions.ts';

const MAX_PER_DAG = 50;
const PLACES = { ui: 'Watcher', config: 'watcher.yaml', tag: "the DAG's tags" };

function ruleTextOf(text: string): string {
  try {
    return describeRule(parseDeadlineRule(text));
  } catch (error) {
    throw badRequest(`The rule cannot be read: ${messageOf(error)}`);
  }
}

export function createDeadlineEditRoutes({ store, snapshot, findings }: Services, monitor: DeadlineMonitor) {
  const noSuchDeadline = (dagId: string) => notFound(`${dagId} has no such deadline`);
  const deadlinesOf = (dagId: string): Deadline[] =>
    (monitor.catalog.byDag.get(dagId) ?? []).map(({ deadline }) => deadline);

  async function findEditable(dagId: string, id: string): Promise<Deadline> {
    const find = () => deadlinesOf(dagId).find((deadline) => deadline.id === id);
    // Another bridge may have just made it.
    if (!find()) await findings.evaluate();
    const deadline = find();
    if (!deadline) throw noSuchDeadline(dagId);
    if (deadline.source !== 'ui') throw conflict(`This deadline is set in ${PLACES[deadline.source]}; change it there`);
    return deadline;
  }

  function toRow(
    dagId: string,
    id: string,
    input: z.output<typeof deadlineInputSchema>,
    caller: Caller,
    now: Instant,
  ): DeadlineRow {
    const structure = activeStructureOf(snapshot, dagId);
    if (!structure) throw notFound(`There is no DAG ${dagId} in the DAG folder`);
    const { task_id: taskId = null } = input;
    if (taskId !== null && !hasTask(structure, taskId)) throw badRequest(`${dagId} has no task ${taskId}`);
    const rule = ruleTextOf(input.rule);
    const twin = deadlinesOf(dagId).find((other) => other.id !== id && other.taskId === taskId && other.text === rule);
    if (twin) throw conflict(`That deadline is already set, in ${PLACES[twin.source]}`);
    return { id, dag_id: dagId, task_id: taskId ?? '', rule, updated_by: caller.name, updated_at: now };
  }

  async function judged({ id, dag_id }: DeadlineRow, caller: Caller, now: Instant): Promise<DeadlineView> {
    await findings.evaluate();
    const view = describeDeadlines(monitor, dag_id, caller, new Map(), now).find((one) => one.id === id);
    if (!view) throw noSuchDeadline(dag_id);
    return view;
  }

  return [
    defineRoute({
      method: 'post',
      permission: 'write',
      path: '/dags/{dag_id}/deadlines',
      summary: 'Set a deadline for a DAG or one of its tasks',
      params: dagParams,
      body: deadlineInputSchema,
      response: deadlineSchema,
      statuses: [201],
      refusals: [400, 404, 409],
      async handler({ params: { dag_id }, body, caller, now }) {
        const row = toRow(dag_id, randomUUID(), body, caller, now);
        if (deadlinesOf(dag_id).length >= MAX_PER_DAG)
          throw conflict(`A DAG can have at most ${MAX_PER_DAG} deadlines`);
        if (!(await insertDeadline(store, row))) throw conflict(`That deadline is already set, in ${PLACES.ui}`);
        return new Reply(await judged(row, caller, now), 201);
      },
    }),
    defineRoute({
      method: 'put',
      permission: 'write',
      path: '/dags/{dag_id}/deadlines/{deadline_id}',
      summary: 'Change a deadline; its hit rate starts afresh',
      params: deadlineParams,
      body: deadlineInputSchema,
      response: deadlineSchema,
      refusals: [400, 404, 409],
      async handler({ params: { dag_id, deadline_id }, body, caller, now }) {
        const before = await findEditable(dag_id, deadline_id);
        const row = toRow(dag_id, deadline_id, body, caller, now);
        const isSame = row.rule === before.text && row.task_id === (before.taskId ?? '');
        if (!isSame && !(await replaceDeadline(store, row))) throw noSuchDeadline(dag_id);
        return judged(row, caller, now);
      },
    }),
    defineRoute({
      method: 'delete',
      permission: 'write',
      path: '/dags/{dag_id}/deadlines/{deadline_id}',
      summary: 'Remove a deadline; its past misses stay',
      params: deadlineParams,
      response: z.object({ id: z.string() }),
      refusals: [404, 409],
      async handler({ params: { dag_id, deadline_id } }) {
        await findEditable(dag_id, deadline_id);
        if (!(await deleteDeadline(store, dag_id, deadline_id))) throw noSuchDeadline(dag_id);
        await findings.evaluate();
        return { id: deadline_id };
      },
    }),
  ];
}
